package bzip2

import "encoding/binary"

// A bitReader reads bits, the most significant first. Past the end it reads
// zeros, so that callers need to check only once, with overrun.
type bitReader struct {
	data []byte
	pos  uint // in bits
}

// peek returns at least the next 57 bits, at the top of a word.
func (r *bitReader) peek() uint64 { return bitsAt(r.data, r.pos) }

func (r *bitReader) read(n uint) uint64 {
	value := r.peek() >> (64 - n)
	r.pos += n
	return value
}

func (r *bitReader) overrun() bool { return r.pos > 8*uint(len(r.data)) }

func bitsAt(data []byte, pos uint) uint64 {
	if i := pos / 8; i+8 <= uint(len(data)) {
		return binary.BigEndian.Uint64(data[i:i+8]) << (pos % 8)
	}
	var last [8]byte
	copy(last[:], data[min(pos/8, uint(len(data))):])
	return binary.BigEndian.Uint64(last[:]) << (pos % 8)
}
