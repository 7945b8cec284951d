// Package tensorfile reads and writes NumPy's .npy files and safetensors.
//
// Opening a file reads only its header, and checks it against the file's size.
// Elements are then read in pieces, always little-endian and in C order.
package tensorfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// Limits on what a header can claim.
const (
	MaxHeader     = 4 << 20 // bytes
	MaxDimensions = 64
)

// Format is the kind of a file, spelled as its usual extension.
type Format string

// The formats.
const (
	NPY         Format = ".npy"
	Safetensors Format = ".safetensors"
)

// Type is the type of a tensor's elements, by NumPy's name where it has one.
type Type string

// The types that numbers are usually kept in.
const (
	Float16  Type = "float16"
	BFloat16 Type = "bfloat16"
	Float32  Type = "float32"
	Float64  Type = "float64"
	Int64    Type = "int64"
)

// types holds those whose elements can be read and written, with each format's code if it has one. A header may name others.
var types = map[Type]struct {
	size             int
	npy, safetensors string
}{
	Float16: {2, "<f2", "F16"}, BFloat16: {2, "", "BF16"}, Float32: {4, "<f4", "F32"}, Float64: {8, "<f8", "F64"},
	"float8_e4m3": {1, "", "F8_E4M3"}, "float8_e5m2": {1, "", "F8_E5M2"},
	"int8": {1, "|i1", "I8"}, "int16": {2, "<i2", "I16"}, "int32": {4, "<i4", "I32"}, Int64: {8, "<i8", "I64"},
	"uint8": {1, "|u1", "U8"}, "uint16": {2, "<u2", "U16"}, "uint32": {4, "<u4", "U32"}, "uint64": {8, "<u8", "U64"},
	"bool": {1, "|b1", "BOOL"}, "complex64": {8, "<c8", "C64"}, "complex128": {16, "<c16", ""},
}

// Size returns the bytes in one element, or 0 for a type that cannot be read.
func (t Type) Size() int { return types[t].size }

// A Tensor describes one array. That of a .npy file has no name.
type Tensor struct {
	Name  string
	Type  Type
	Shape Shape
}

// Bytes returns the size of t's elements together.
func (t Tensor) Bytes() int { return t.Shape.Len() * t.Type.Size() }

// A Shape is the length of each dimension. A scalar has none.
type Shape []int

// Len returns the number of elements.
func (s Shape) Len() int {
	n := 1
	for _, d := range s {
		n *= d
	}
	return n
}

// String writes s as NumPy does.
func (s Shape) String() string {
	parts := make([]string, len(s))
	for i, d := range s {
		parts[i] = strconv.Itoa(d)
	}
	if len(s) == 1 {
		return "(" + parts[0] + ",)"
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// Check reports a shape that is negative, or so large that its size in bytes could overflow.
func (s Shape) Check() error {
	if len(s) > MaxDimensions {
		return fmt.Errorf("a shape has %d dimensions, and the limit is %d", len(s), MaxDimensions)
	}
	room := math.MaxInt / 32
	for _, d := range s {
		if d < 0 || d > room {
			return fmt.Errorf("the shape %v is impossible", s)
		}
		room /= max(d, 1)
	}
	return nil
}

// A Header describes a file. Tensors are in the order of their data.
type Header struct {
	Format   Format
	Tensors  []Tensor
	Metadata map[string]string // safetensors only
}

// Encode returns the start of a file. The elements of each tensor are to follow, with no gaps.
func (h Header) Encode() ([]byte, error) {
	if h.Format == NPY {
		return encodeNPY(h)
	}
	return encodeSafetensors(h)
}

// A File is an open file of tensors.
type File struct {
	Header
	source io.ReaderAt
	stored map[string]storage
}

// storage is where and how a tensor lies in its file.
type storage struct {
	Tensor
	offset             int64
	bigEndian, fortran bool
}

var errTruncated = errors.New("the file is cut short")

// Open reads the header of a file of size bytes. It tells the format by content.
func Open(r io.ReaderAt, size int64) (*File, error) {
	start := make([]byte, min(size, 12))
	if err := readAt(r, start, 0); err != nil {
		return nil, err
	}
	f := &File{source: r, stored: map[string]storage{}}
	switch {
	case size == 0:
		return nil, errors.New("the file is empty")
	case bytes.HasPrefix(start, []byte(npyMagic)):
		return f, f.openNPY(start, size)
	case bytes.HasPrefix(start, []byte("PK\x03\x04")):
		return nil, errors.New("this is a zip archive, such as .npz or a PyTorch file: save the tensors as .npy or safetensors")
	case len(start) > 8 && start[7] == 0 && start[8] == '{':
		return f, f.openSafetensors(start, size)
	}
	return nil, errors.New("this is neither a .npy nor a safetensors file")
}

func (f *File) readHeader(offset int64, length uint64, size int64) ([]byte, error) {
	if length > MaxHeader {
		return nil, fmt.Errorf("the header claims %d bytes, and the limit is %d", length, MaxHeader)
	}
	if offset+int64(length) > size {
		return nil, errTruncated
	}
	header := make([]byte, length)
	return header, readAt(f.source, header, offset)
}

func (f *File) add(s storage, size int64) error {
	if err := s.Shape.Check(); err != nil {
		return err
	}
	if end := s.offset + int64(s.Bytes()); end > size {
		return fmt.Errorf("%w: it has %d bytes, and its header calls for %d", errTruncated, size, end)
	}
	f.Tensors = append(f.Tensors, s.Tensor)
	f.stored[s.Name] = s
	return nil
}

func readAt(r io.ReaderAt, p []byte, offset int64) error {
	n, err := r.ReadAt(p, offset)
	switch {
	case n == len(p):
		return nil
	case errors.Is(err, io.EOF):
		return errTruncated
	}
	return err
}
