package bridge

import (
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"syscall"
	"unsafe"
)

// A fileReader reads from a Unix socket, and keeps the files that come with the bytes.
type fileReader struct {
	conn    *net.UnixConn
	control [64]byte
	files   []*os.File // not yet taken, oldest first
}

const maxWaitingFiles = 64

func (r *fileReader) Read(p []byte) (int, error) {
	n, length, _, _, err := r.conn.ReadMsgUnix(p, r.control[:])
	if err != nil {
		return 0, err
	}
	messages, _ := syscall.ParseSocketControlMessage(r.control[:length]) // the kernel wrote them
	for _, message := range messages {
		descriptors, _ := syscall.ParseUnixRights(&message)
		for _, fd := range descriptors {
			r.files = append(r.files, os.NewFile(uintptr(fd), "shared memory"))
		}
	}
	if len(r.files) > maxWaitingFiles {
		return 0, errors.New("the client sends files that no call uses")
	}
	return n, nil
}

// mapNext maps the oldest file, which must have that size.
func (r *fileReader) mapNext(size int64) (sharedMemory, error) {
	if len(r.files) == 0 {
		return nil, errors.New("the client's shared memory did not arrive; is the worker out of file descriptors?")
	}
	file := r.files[0]
	defer file.Close()
	r.files = r.files[1:]
	if info, err := file.Stat(); err != nil || info.Size() != size {
		return nil, fmt.Errorf("the client's shared memory does not have the %d bytes that it announced", size)
	}
	memory, err := syscall.Mmap(int(file.Fd()), 0, int(size), syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED)
	if err != nil {
		return nil, fmt.Errorf("cannot map %d bytes of shared memory: %w", size, err)
	}
	return memory, nil
}

func (r *fileReader) closeFiles() {
	for _, file := range r.files {
		file.Close()
	}
}

// sharedMemory is a client's file, mapped. It is nil before the first.
type sharedMemory []byte

func (m sharedMemory) vector(offset, size int64) ([]byte, error) {
	if size == 0 {
		return nil, nil
	}
	if offset < 0 || offset%8 != 0 || offset > int64(len(m))-size {
		return nil, fmt.Errorf("%d bytes at %d are not aligned, or not within the %d of shared memory", size, offset, len(m))
	}
	return m[offset : offset+size : offset+size], nil
}

func (m sharedMemory) unmap() {
	if m != nil {
		_ = syscall.Munmap(m) // fails only for what is not mapped
	}
}

// A buffer holds a vector that came over the socket.
type buffer struct {
	words []uint64 // aligned for every element type
}

var buffers = sync.Pool{New: func() any { return new(buffer) }}

func (b *buffer) resize(size int64) []byte {
	if words := (size + 7) / 8; int64(len(b.words)) < words {
		b.words = make([]uint64, words)
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(b.words))), size)
}
