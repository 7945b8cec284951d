package archive

import (
	"bufio"
	"encoding/binary"
	"hash/crc32"
	"io"
)

// An xz stream is a header, blocks, an index of their sizes, and a footer that gives the size of the index.
const (
	xzEdge       = 12 // the size of a header or a footer
	xzMostBlocks = 1 << 16
)

// XZSize returns how many bytes an xz file says that it expands to. It goes from the last stream back, and stops
// at damage or after many blocks, so the size may be too small: reading the file finds out the rest.
func XZSize(stored *io.SectionReader) (size int64) {
	in := bufio.NewReader(nil)
	for end, blocks := stored.Size(), 0; end > 0; {
		start, ok := xzIndex(stored, end)
		if !ok {
			return size
		}
		in.Reset(io.NewSectionReader(stored, start+1, end-start))
		count, _ := binary.ReadUvarint(in)
		for end = start - xzEdge; count > 0; count-- {
			packed, _ := binary.ReadUvarint(in)
			plain, err := binary.ReadUvarint(in)
			if blocks++; err != nil || blocks > xzMostBlocks || packed > uint64(max(end, 0)) {
				return size
			}
			end -= int64(packed+3) &^ 3
			size += int64(min(plain, 1<<44))
		}
		if blocks++; blocks > xzMostBlocks {
			return size
		}
	}
	return size
}

// xzIndex returns where the index starts in the stream that has this end, if its checksum holds.
func xzIndex(stored *io.SectionReader, end int64) (start int64, ok bool) {
	var tail [4 + xzEdge]byte // the index's checksum, and the footer
	if _, err := stored.ReadAt(tail[:], end-int64(len(tail))); err != nil || string(tail[len(tail)-2:]) != "YZ" {
		return 0, false
	}
	size := 4 * int64(binary.LittleEndian.Uint32(tail[8:])) // without the checksum
	if start = end - int64(len(tail)) - size; start < xzEdge || size > 18*xzMostBlocks {
		return 0, false
	}
	sum := crc32.NewIEEE()
	_, err := io.Copy(sum, io.NewSectionReader(stored, start, size))
	return start, err == nil && sum.Sum32() == binary.LittleEndian.Uint32(tail[:])
}
