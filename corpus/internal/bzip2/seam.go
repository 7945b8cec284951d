package bzip2

import (
	"cmp"
	"errors"
	"math/bits"
	"slices"
)

// A Seam is what the Reader of a range could not check alone.
//
// A stream's checksum is rotated by a bit for each block, and the block's is
// added without carries. So ranges can sum their blocks apart, to be combined later.
type Seam struct {
	Start int64 `json:"start"` // of the range, in bytes
	End   int64 `json:"end"`
	Empty bool  `json:"empty,omitempty"` // no block starts in the range
	First int64 `json:"first,omitempty"` // the bit at which reading began
	Next  int64 `json:"next,omitempty"`  // the bit at which the next range must begin

	// Trailer is the bit of the range's first trailer, if any. Owed is what the stream's
	// checksum must have been at First for that trailer to hold.
	Trailer int64  `json:"trailer,omitempty"`
	Owed    uint32 `json:"owed,omitempty"`

	// Sum covers the Blocks since the last trailer, or since First.
	Sum    uint32 `json:"sum,omitempty"`
	Blocks int    `json:"blocks,omitempty"`
}

func (s *Seam) addBlock(sum uint32) {
	s.Sum = bits.RotateLeft32(s.Sum, 1) ^ sum
	s.Blocks++
}

// addTrailer reports false if the stream is known to have another checksum.
func (s *Seam) addTrailer(pos int64, sum uint32) bool {
	owed := bits.RotateLeft32(sum^s.Sum, -s.Blocks)
	s.Sum, s.Blocks = 0, 0
	if s.Trailer == 0 {
		s.Trailer, s.Owed = pos, owed
		return owed == 0 || s.Start > 0
	}
	return owed == 0
}

var errCoverage = errors.New("its splits were not read exactly once each")

// Verify checks that the ranges of a file of this size fit together, and the
// checksums of the streams that span them. It sorts seams.
func Verify(seams []Seam, size int64) error {
	slices.SortFunc(seams, func(a, b Seam) int { return cmp.Compare(a.Start, b.Start) })
	var covered, next int64
	var sum uint32
	for _, s := range seams {
		if s.Start != covered {
			return errCoverage
		}
		if covered = s.End; s.Empty {
			continue
		}
		if s.First != next {
			return damaged(min(s.First, next), errSeam)
		}
		if s.Trailer != 0 {
			if s.Owed != sum {
				return damaged(s.Trailer, errStreamSum)
			}
			sum = 0
		}
		sum, next = bits.RotateLeft32(sum, s.Blocks)^s.Sum, s.Next
	}
	if covered != size {
		return errCoverage
	}
	if next != 8*size {
		return damaged(next, errSeam)
	}
	return nil
}
