package bzip2

import "encoding/binary"

const (
	blockMarker   = 0x314159265359
	trailerMarker = 0x177245385090
	markerBits    = 48
)

// markerPairs is a set of the values that two whole bytes inside a block marker can have.
var markerPairs = func() (set [1 << 16 / 64]uint64) {
	for shift := range markerBits - 16 + 1 {
		pair := uint16(uint64(blockMarker) >> shift)
		set[pair/64] |= 1 << (pair % 64)
	}
	return set
}()

// findMarker returns the first bit of data, not before from, at which a block marker starts.
//
// A marker covers five whole bytes however it is shifted, so it is enough to
// look at two bytes in every four, and closer only where those could be part of one.
func findMarker(data []byte, from uint) (pos uint, found bool) {
	for i := from / 8; i+2 <= uint(len(data)); i += 4 {
		if pair := binary.BigEndian.Uint16(data[i:]); markerPairs[pair/64]&(1<<(pair%64)) == 0 {
			continue
		}
		for pos := max(from+32, 8*i) - 32; pos <= 8*i; pos++ {
			if bitsAt(data, pos)>>(64-markerBits) == blockMarker {
				return pos, true
			}
		}
	}
	return 0, false
}
