package agg

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/x448/float16"
)

// ErrFP16Overflow means that a finite number is too large for FP16.
var ErrFP16Overflow = errors.New("fp16 overflow: a value or a sum is beyond ±65504; scale the values down or use bf16")

func appendHalf(dst, floats []byte, p Precision) ([]byte, error) {
	whole, out := extend(dst, len(floats)/2+1)
	out[len(out)-1] = byte(p)
	if fits := narrow(out, floats, p); !fits && p == FP16 {
		return dst, ErrFP16Overflow
	}
	return whole, nil
}

// narrow rounds floats into halves, and reports whether all that were finite still are in fp16.
func narrow(halves, floats []byte, p Precision) bool {
	done, fits := narrowSIMD(halves, floats, p)
	return narrowGo(halves[done*2:], floats[done*4:], p) && fits
}

func widen(floats, halves []byte, p Precision) {
	done := widenSIMD(floats, halves, p)
	widenGo(floats[done*4:], halves[done*2:], p)
}

func narrowGo(halves, floats []byte, p Precision) bool {
	fits := true
	for i := range len(floats) / 4 {
		bits := binary.LittleEndian.Uint32(floats[i*4:])
		var half uint16
		switch {
		case p != BF16:
			h := float16.Fromfloat32(math.Float32frombits(bits))
			if h.IsInf(0) && bits&^sign32 != inf32 {
				fits = false
			}
			half = h.Bits()
		case bits&^sign32 > inf32: // rounding could turn a NaN into infinity or zero
			half = uint16((bits | quiet32) >> 16)
		default:
			half = uint16((bits + 0x7fff + bits>>16&1) >> 16)
		}
		binary.LittleEndian.PutUint16(halves[i*2:], half)
	}
	return fits
}

func widenGo(floats, halves []byte, p Precision) {
	for i := range len(halves) / 2 {
		half := binary.LittleEndian.Uint16(halves[i*2:])
		bits := uint32(half) << 16
		if p != BF16 {
			bits = math.Float32bits(float16.Frombits(half).Float32())
		}
		binary.LittleEndian.PutUint32(floats[i*4:], bits)
	}
}
