package bzip2

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// expandRuns appends text to dst. In text, four equal bytes are followed by a count of more.
func expandRuns(dst, text []byte) []byte {
	dst = slices.Grow(dst, len(text)+len(text)/16)
	for {
		i := findRun(text)
		if i < 0 || i+4 == len(text) {
			return append(dst, text...)
		}
		dst = append(dst, text[:i+4]...)
		for range text[i+4] {
			dst = append(dst, text[i])
		}
		text = text[i+5:]
	}
}

// findRun returns the index of the first four equal bytes, or -1.
func findRun(text []byte) int {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	i := 0
	for ; i+11 <= len(text); i += 8 {
		t := text[i : i+11]
		word := binary.LittleEndian.Uint64(t)
		// A byte of differs is 0 where the next three equal it.
		differs := (word ^ binary.LittleEndian.Uint64(t[1:])) |
			(word ^ binary.LittleEndian.Uint64(t[2:])) |
			(word ^ binary.LittleEndian.Uint64(t[3:]))
		if zeros := (differs - ones) &^ differs & tops; zeros != 0 {
			return i + bits.TrailingZeros64(zeros)/8
		}
	}
	for ; i+4 <= len(text); i++ {
		if string(text[i:i+3]) == string(text[i+1:i+4]) {
			return i
		}
	}
	return -1
}
