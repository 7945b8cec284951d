package bzip2

import (
	"errors"
	"io"
	"slices"
)

// An input holds the part of a file that is being decoded.
type input struct {
	source io.Reader
	data   []byte
	offset int64 // of data in the file
	err    error // from source, io.EOF too
	shared bool  // other goroutines read data, so it must not be overwritten
}

// from returns the file from the byte with a bit on: at least n bytes, unless it ends first.
// What lies before that byte is given up.
func (in *input) from(bit int64, n int) ([]byte, error) {
	skip := min(int(bit/8-in.offset), len(in.data)) // less only if the file has shrunk
	if len(in.data)-skip < n && in.err == nil {
		if in.shared {
			in.data = append(make([]byte, 0, 2*n), in.data[skip:]...)
		} else {
			in.data = append(in.data[:0], in.data[skip:]...)
		}
		in.offset, skip = bit/8, 0
		in.fill(n + n/2)
	}
	if in.err != nil && !errors.Is(in.err, io.EOF) {
		return nil, in.err
	}
	return in.data[skip:], nil
}

func (in *input) fill(n int) {
	for len(in.data) < n && in.err == nil {
		if len(in.data) == cap(in.data) { // in two steps, so that a small file takes little
			in.data = slices.Grow(in.data, max(64<<10, min(64*len(in.data), n-len(in.data))))
		}
		var got int
		got, in.err = in.source.Read(in.data[len(in.data):min(n, cap(in.data))])
		in.data = in.data[:len(in.data)+got]
	}
}

// end returns the bit after the last that was read.
func (in *input) end() int64 { return 8 * (in.offset + int64(len(in.data))) }
