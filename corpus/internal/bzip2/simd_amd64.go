//go:build !purego

package bzip2

import "golang.org/x/sys/cpu"

var hasSIMD = cpu.X86.HasAVX2 && cpu.X86.HasBMI2

func (c *column) extend(symbols []uint16) bool {
	if !hasSIMD {
		return c.extendPortable(symbols)
	}
	return extendAVX2(c, symbols, &frontShuffles)
}

// A frontShuffle moves one of the list's first 32 bytes to the front. They are
// held in two halves, and [to][from] picks what each half takes from each.
type frontShuffle [2][2][16]byte

// frontShuffles has one for each symbol. Those of a run leave the list as it is.
var frontShuffles = func() (shuffles [33]frontShuffle) {
	const nothing = 0x80
	for symbol := range shuffles {
		place := max(symbol-1, 0)
		for to := range 32 {
			from := to
			if to == 0 {
				from = place
			} else if to <= place {
				from = to - 1
			}
			shuffles[symbol][to/16][from/16][to%16] = byte(from % 16)
			shuffles[symbol][to/16][1-from/16][to%16] = nothing
		}
	}
	return shuffles
}()

//go:noescape
func extendAVX2(c *column, symbols []uint16, shuffles *[33]frontShuffle) bool

func (v *inverter) advance(rows *[rowMask + 1]uint32, offset uint32) uint32 {
	if !hasSIMD {
		return v.advancePortable(rows, offset)
	}
	return advancePrefetching(v, rows, offset)
}

//go:noescape
func advancePrefetching(v *inverter, rows *[rowMask + 1]uint32, offset uint32) uint32
