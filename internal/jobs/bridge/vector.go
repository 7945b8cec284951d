package bridge

import (
	"sync"
	"unsafe"

	"github.com/tributary/tributary/collective"
)

// A vector is the memory of one call. It is read from the socket, reduced in
// place and written back, with no copy in between.
type vector struct {
	words []uint64 // aligned for every element type
	bytes []byte   // the part in use
}

var vectors = sync.Pool{New: func() any { return new(vector) }}

func newVector(size int64) *vector {
	v := vectors.Get().(*vector)
	if words := (size + 7) / 8; int64(len(v.words)) < words {
		v.words = make([]uint64, words)
	}
	v.bytes = view[byte](v, size)
	return v
}

func (v *vector) release() { vectors.Put(v) }

func view[T any](v *vector, length int64) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(v.words))), length)
}

// elements holds what depends on the type of a vector's elements.
var elements = map[string]struct {
	size  int64
	start func(*collective.Group, request, *vector) *collective.Pending
}{
	"float32": {4, start[float32]},
	"float64": {8, start[float64]},
	"int64":   {8, start[int64]},
}

func start[T float32 | float64 | int64](group *collective.Group, req request, v *vector) *collective.Pending {
	values := view[T](v, req.Length)
	if req.Call == "broadcast" {
		return collective.StartBroadcast(group, values, req.Root)
	}
	return collective.StartAllReduce(group, values, req.op)
}
