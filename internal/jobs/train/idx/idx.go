// Package idx reads the IDX files of bytes that MNIST and its relatives come in, plain or gzipped.
package idx

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
)

// MaxItem is the most bytes that one item, such as an image, can have.
const MaxItem = 1 << 20

const unsignedBytes = 0x08

// A Share is some of a file's items.
type Share struct {
	Total int    // items in the file
	Shape []int  // of one item: none for a label, rows and columns for an image
	Data  []byte // the items of the share, one after another
}

// Read returns the items numbered first, first+stride, first+2*stride and so on.
// Memory grows with what the file holds, not with what its header claims.
func Read(r io.Reader, first, stride int) (Share, error) {
	s, err := read(r, first, stride)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the file is cut short")
	}
	return s, err
}

func read(r io.Reader, first, stride int) (Share, error) {
	in := bufio.NewReaderSize(r, 64<<10)
	if magic, _ := in.Peek(2); string(magic) == "\x1f\x8b" {
		z, err := gzip.NewReader(in)
		if err != nil {
			return Share{}, err
		}
		in = bufio.NewReaderSize(z, 64<<10)
	}
	s, size, err := readHeader(in)
	if err != nil {
		return Share{}, err
	}
	s.Data = make([]byte, 0, min((s.Total/stride+1)*size, 64<<20))
	item := make([]byte, size)
	for i := range s.Total {
		if _, err := io.ReadFull(in, item); err != nil {
			return Share{}, err
		}
		if i%stride == first {
			s.Data = append(s.Data, item...)
		}
	}
	// Reading to the end also has gzip verify its checksum.
	switch _, err := in.ReadByte(); {
	case err == nil:
		return Share{}, fmt.Errorf("the file goes on after the %d items that its header counts", s.Total)
	case !errors.Is(err, io.EOF):
		return Share{}, err
	}
	return s, nil
}

func readHeader(r io.Reader) (s Share, itemSize int, err error) {
	var magic [4]byte
	if _, err := io.ReadFull(r, magic[:]); err != nil {
		return s, 0, err
	}
	switch {
	case magic[0] != 0 || magic[1] != 0 || magic[3] == 0:
		return s, 0, errors.New("this is not an IDX file")
	case magic[2] != unsignedBytes:
		return s, 0, fmt.Errorf("its elements have IDX type %#02x, and only unsigned bytes (0x08) can be read", magic[2])
	}
	dimensions := make([]uint32, magic[3])
	if err := binary.Read(r, binary.BigEndian, dimensions); err != nil {
		return s, 0, err
	}
	s.Total, itemSize = int(dimensions[0]), 1
	for _, d := range dimensions[1:] {
		s.Shape = append(s.Shape, int(d))
		if itemSize *= int(d); itemSize == 0 || itemSize > MaxItem {
			return s, 0, fmt.Errorf("an item must have 1 to %d bytes, and these have the shape %v", MaxItem, dimensions[1:])
		}
	}
	return s, itemSize, nil
}
