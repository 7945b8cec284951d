package table

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// makeLarge makes a slice that is used all over and in no order. It asks for huge pages,
// which spare it most page faults and misses in the cache of addresses.
func makeLarge[T any](n int) []T {
	const hugePage = 2 << 20
	s := make([]T, n)
	if size := n * int(unsafe.Sizeof(*new(T))); size >= 2*hugePage {
		start := unsafe.Pointer(unsafe.SliceData(s))
		skip := -uintptr(start) % uintptr(os.Getpagesize())
		_ = unix.Madvise(unsafe.Slice((*byte)(start), size)[skip:], unix.MADV_HUGEPAGE) // a system without them is only slower
	}
	return s
}
