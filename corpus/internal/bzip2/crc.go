package bzip2

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"
)

// checksum returns bzip2's CRC of text, using scratch.
//
// It is the usual CRC-32 with the bits of every byte in the other order.
// Mirroring them first lets hash/crc32 use the processor's instructions.
func checksum(text []byte, scratch *[4096]byte) uint32 {
	var sum uint32
	for len(text) > 0 {
		n := min(len(text), len(scratch))
		mirror(scratch[:n], text[:n])
		sum = crc32.Update(sum, crc32.IEEETable, scratch[:n])
		text = text[n:]
	}
	return bits.Reverse32(sum)
}

// mirror copies src to dst with the bits of each byte reversed.
func mirror(dst, src []byte) {
	for ; len(src) >= 8 && len(dst) >= 8; dst, src = dst[8:], src[8:] {
		binary.BigEndian.PutUint64(dst, bits.Reverse64(binary.LittleEndian.Uint64(src)))
	}
	for i, b := range src {
		dst[i] = bits.Reverse8(b)
	}
}
