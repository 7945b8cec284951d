package tensorfile

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Elements reads one tensor.
type Elements struct {
	source       io.ReaderAt
	length, size int
	reversed     int // the bytes in each number, if they are big-endian
}

// Elements returns the reader of the named tensor. One in Fortran order is
// rearranged in memory first; any other is read from the file as it is needed.
func (f *File) Elements(name string) (*Elements, error) {
	s, ok := f.stored[name]
	if !ok {
		return nil, fmt.Errorf("there is no tensor %q", name)
	}
	if s.Type.Size() == 0 {
		return nil, fmt.Errorf("cannot read elements of type %s", s.Type)
	}
	e := &Elements{source: io.NewSectionReader(f.source, s.offset, int64(s.Bytes())), length: s.Shape.Len(), size: s.Type.Size()}
	if s.bigEndian {
		if e.reversed = e.size; strings.HasPrefix(string(s.Type), "complex") {
			e.reversed /= 2
		}
	}
	if s.fortran && len(s.Shape) > 1 {
		data := make([]byte, s.Bytes())
		if err := readAt(e.source, data, 0); err != nil {
			return nil, err
		}
		e.source = bytes.NewReader(toCOrder(data, s.Shape, e.size))
	}
	return e, nil
}

// Len returns the number of elements.
func (e *Elements) Len() int { return e.length }

// Append appends to dst the elements from start up to end.
func (e *Elements) Append(dst []byte, start, end int) ([]byte, error) {
	n := (end - start) * e.size
	dst = slices.Grow(dst, n)
	data := dst[len(dst):][:n]
	if err := readAt(e.source, data, int64(start)*int64(e.size)); err != nil {
		return dst, err
	}
	if e.reversed > 0 {
		for number := range slices.Chunk(data, e.reversed) {
			slices.Reverse(number)
		}
	}
	return dst[:len(dst)+n], nil
}

// toCOrder rearranges data, whose first index varies fastest, so that its last does.
func toCOrder(data []byte, shape Shape, size int) []byte {
	out := make([]byte, 0, len(data))
	var walk func(shape Shape, at, stride int)
	walk = func(shape Shape, at, stride int) {
		for i := range shape[0] {
			if from := at + i*stride; len(shape) == 1 {
				out = append(out, data[from:from+size]...)
			} else {
				walk(shape[1:], from, stride*shape[0])
			}
		}
	}
	if len(data) > 0 {
		walk(shape, 0, size)
	}
	return out
}
