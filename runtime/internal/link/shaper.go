package link

import (
	"errors"
	"fmt"
	"hash/fnv"
	"os"
	"runtime"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A Shaper is a table of links' limits. Many processes send over one link, so those of
// one machine share the table through a file. On other machines each has its own.
type Shaper struct{ slots *[shaperSlots]shaperSlot }

const shaperSlots = 1 << 15

type shaperSlot struct {
	name atomic.Uint64 // a hash of the link's; 0 while the slot is unused
	free atomic.Int64
}

const shaperSize = shaperSlots * int(unsafe.Sizeof(shaperSlot{}))

// CreateShaperFile returns the name of a new file for [OpenShaper], which the caller must remove.
func CreateShaperFile() (string, error) {
	f, err := os.CreateTemp("", "tributary-shape-*")
	if err != nil {
		return "", fmt.Errorf("cannot shape links: %w", err)
	}
	return f.Name(), errors.Join(f.Truncate(int64(shaperSize)), f.Close())
}

// OpenShaper returns the table in a file or, if it cannot be had, a private one.
func OpenShaper(file string) *Shaper {
	memory, err := mapFile(file)
	if err != nil {
		return &Shaper{new([shaperSlots]shaperSlot)}
	}
	s := &Shaper{(*[shaperSlots]shaperSlot)(unsafe.Pointer(&memory[0]))}
	runtime.AddCleanup(s, func(memory []byte) { _ = unix.Munmap(memory) }, memory)
	return s
}

func mapFile(name string) ([]byte, error) {
	f, err := os.OpenFile(name, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if info, err := f.Stat(); err != nil || info.Size() != int64(shaperSize) {
		return nil, errors.New("it is not a table of limits")
	}
	return unix.Mmap(int(f.Fd()), 0, shaperSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
}

// Limit returns that of the link with this name, at a rate in Gbit/s.
func (s *Shaper) Limit(name string, rate float64) Limit {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(name))
	key := hash.Sum64() | 1
	limit := Limit{shaper: s, free: new(atomic.Int64), perByte: 8 / rate} // in case the table is full
	for i := range uint64(shaperSlots) {
		if slot := &s.slots[(key/2+i)%shaperSlots]; slot.name.CompareAndSwap(0, key) || slot.name.Load() == key {
			limit.free = &slot.free
			break
		}
	}
	return limit
}
