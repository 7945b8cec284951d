package agg

import (
	"encoding/binary"
	"fmt"
	"slices"
)

// MaxSparseLength is the most elements that one sparse chunk can stand for.
//
// Deprecated: This is for Tributary's own packages. Use collective.AllReduceSparse, which takes any length.
const MaxSparseLength = 1 << 20

// sparseTrailer is the length and the form that end a sparse chunk.
const sparseTrailer = 4 + 1

// AppendSparse appends to dst the chunk for the elements from start up to end
// of a vector that is zero except at indices, which must rise and lie in that
// range. The chunk is dense if that is smaller.
//
// Deprecated: This is for Tributary's own packages. Use collective.AllReduceSparse.
func AppendSparse[T Number](dst []byte, start, end int, indices []int, values []T) ([]byte, error) {
	length, size := end-start, kindOf[T]().size()
	switch {
	case length < 0 || length > MaxSparseLength:
		return dst, fmt.Errorf("a sparse chunk stands for 0 to %d elements, not %d", MaxSparseLength, length)
	case len(indices) != len(values):
		return dst, fmt.Errorf("a sparse vector has %d indices but %d values", len(indices), len(values))
	}
	least := start
	for _, index := range indices {
		if index < least || index >= end {
			return dst, fmt.Errorf("sparse index %d is repeated, out of order or out of range", index)
		}
		least = index + 1
	}

	if !sparseIsSmaller(len(indices), length, size) {
		dst, out := extend(dst, length*size)
		clear(out)
		r := run{size: size, values: bytesOf(values)}
		for i, index := range indices {
			r.put(out, index-start, i)
		}
		return dst, nil
	}
	for _, index := range indices {
		dst = binary.LittleEndian.AppendUint32(dst, uint32(index-start))
	}
	return endSparse(AppendDense(dst, values), length), nil
}

// DecodeSparse appends to indices and values the elements of a sparse or dense
// chunk that are not zero. The chunk must stand for those from start up to end.
//
// Deprecated: This is for Tributary's own packages. Use collective.AllReduceSparse, or [DecodeVector].
func DecodeSparse[T Number](indices []int, values []T, start, end int, chunk []byte) ([]int, []T, error) {
	r, err := parseRun(chunk, kindOf[T]())
	if err != nil || r.rounded() || r.length != end-start {
		return indices, values, errVector
	}
	count := len(r.values) / r.size
	indices, values = slices.Grow(indices, count), slices.Grow(values, count)
	var value [1]T
	for i := range count {
		if r.put(bytesOf(value[:]), 0, i); value[0] == 0 {
			continue
		}
		index := i
		if r.form == formSparse {
			index = int(indexAt(r.indices, i))
		}
		indices, values = append(indices, start+index), append(values, value[0])
	}
	return indices, values, nil
}

func sparseIsSmaller(count, length, size int) bool {
	return count*(4+size)+sparseTrailer < length*size
}

func endSparse(dst []byte, length int) []byte {
	return append(binary.LittleEndian.AppendUint32(dst, uint32(length)), formSparse)
}

func indexAt(indices []byte, i int) uint32 { return binary.LittleEndian.Uint32(indices[i*4:]) }

func parseSparse(body []byte, size int) (run, error) {
	end := len(body) - 4
	if end < 0 || end%(4+size) != 0 {
		return run{}, errVector
	}
	count, length := end/(4+size), binary.LittleEndian.Uint32(body[end:])
	if length > MaxSparseLength {
		return run{}, fmt.Errorf("a sparse chunk claims %d elements, and the limit is %d", length, MaxSparseLength)
	}
	var least uint32
	for i := range count {
		index := indexAt(body, i)
		if index < least || index >= length {
			return run{}, errVector
		}
		least = index + 1
	}
	return run{form: formSparse, length: int(length), size: size, indices: body[:count*4], values: body[count*4 : end]}, nil
}

// put makes r's value i the element at of dst.
func (r run) put(dst []byte, at, i int) {
	if r.size == 4 {
		*(*[4]byte)(dst[at*4:]) = [4]byte(r.values[i*4:])
	} else {
		*(*[8]byte)(dst[at*8:]) = [8]byte(r.values[i*8:])
	}
}

// staysSparse reports whether the merge is smaller as a sparse chunk, and if so
// leaves its indices in w.union. A merge thus never outgrows its parts together.
func (w *workspace) staysSparse() bool {
	w.union = w.union[:0]
	for _, r := range w.runs {
		if r.form != formSparse {
			return false
		}
		w.union, w.spare = appendUnion(w.spare[:0], w.union, r.indices), w.union
		if !sparseIsSmaller(len(w.union)/4, r.length, r.size) {
			return false
		}
	}
	return true
}

func appendUnion(dst, a, b []byte) []byte {
	for len(a) > 0 && len(b) > 0 {
		x, y := indexAt(a, 0), indexAt(b, 0)
		dst = binary.LittleEndian.AppendUint32(dst, min(x, y))
		if x <= y {
			a = a[4:]
		}
		if y <= x {
			b = b[4:]
		}
	}
	return append(append(dst, a...), b...)
}

// mergeSparse lines each run's values up with w.union and folds them as dense
// ones, so that the form of a chunk has no bearing on the result's bits.
func (w *workspace) mergeSparse(dst []byte, op *vectorOp) []byte {
	dst, out := extend(append(dst, w.union...), len(w.union)/4*op.kind.size())
	w.reduce(op, out, func(r run, values []byte) {
		clear(values)
		at := 0
		for i := range len(r.indices) / 4 {
			for index := indexAt(r.indices, i); indexAt(w.union, at) != index; {
				at++
			}
			r.put(values, at, i)
		}
	})
	return endSparse(dst, w.runs[0].length)
}
