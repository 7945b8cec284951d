package agg

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/x448/float16"
)

// Precision is how float32 elements travel.
type Precision byte

// The precisions. Both short ones round to the nearest value, ties to even.
const (
	Full Precision = iota // as they are
	BF16                  // bfloat16: the range of float32, with 8 significant bits
	FP16                  // IEEE 754 binary16: up to 65504, with 11 significant bits
)

var precisionNames = [...]string{Full: "full", BF16: "bf16", FP16: "fp16"}

// String returns "full", "bf16" or "fp16".
func (p Precision) String() string {
	if int(p) >= len(precisionNames) {
		return fmt.Sprintf("Precision(%d)", byte(p))
	}
	return precisionNames[p]
}

// MarshalText returns what String does.
func (p Precision) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText accepts what String returns.
func (p *Precision) UnmarshalText(text []byte) error {
	for i, name := range precisionNames {
		if name == string(text) {
			*p = Precision(i)
			return nil
		}
	}
	return fmt.Errorf("unknown precision %q: use full, bf16 or fp16", text)
}

// ErrFP16Overflow means that a finite number is too large for FP16.
var ErrFP16Overflow = errors.New("fp16 overflow: a value or a sum is beyond ±65504; scale the values down or use bf16")

// AppendRounded appends v to dst as a chunk of precision p. It fails if p is
// FP16 and a finite element is too large for it. NaN and infinities pass.
func AppendRounded(dst []byte, v []float32, p Precision) ([]byte, error) {
	switch p {
	case Full:
		return AppendDense(dst, v), nil
	case BF16, FP16:
		return appendHalf(dst, bytesOf(v), p)
	}
	return dst, fmt.Errorf("unknown precision %d", p)
}

func appendHalf(dst, floats []byte, p Precision) ([]byte, error) {
	whole, out := extend(dst, len(floats)/2+1)
	out[len(out)-1] = byte(p)
	done, fits := narrowSIMD(out, floats, p)
	if !fits || !narrowGo(out[done*2:], floats[done*4:], p) {
		return dst, ErrFP16Overflow
	}
	return whole, nil
}

func widen(floats, halves []byte, p Precision) {
	done := widenSIMD(floats, halves, p)
	widenGo(floats[done*4:], halves[done*2:], p)
}

// narrowGo rounds floats into halves, and reports whether all of them fit.
func narrowGo(halves, floats []byte, p Precision) bool {
	for i := range len(floats) / 4 {
		bits := binary.LittleEndian.Uint32(floats[i*4:])
		var half uint16
		switch {
		case p == FP16:
			h := float16.Fromfloat32(math.Float32frombits(bits))
			if h.IsInf(0) && bits&^sign32 != inf32 {
				return false
			}
			half = h.Bits()
		case bits&^sign32 > inf32: // rounding could turn a NaN into infinity or zero
			half = uint16((bits | quiet32) >> 16)
		default:
			half = uint16((bits + 0x7fff + bits>>16&1) >> 16)
		}
		binary.LittleEndian.PutUint16(halves[i*2:], half)
	}
	return true
}

func widenGo(floats, halves []byte, p Precision) {
	for i := range len(halves) / 2 {
		half := binary.LittleEndian.Uint16(halves[i*2:])
		bits := uint32(half) << 16
		if p == FP16 {
			bits = math.Float32bits(float16.Frombits(half).Float32())
		}
		binary.LittleEndian.PutUint32(floats[i*4:], bits)
	}
}
