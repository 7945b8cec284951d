package agg

import (
	"math"
	"unsafe"
)

// fold writes to out the reduction of dense parts, from left to right. All
// have the same length, and out may be the first of them.
func (op *vectorOp) fold(out []byte, parts [][]byte) {
	op.foldGo(out, parts, foldSIMD(op, out, parts))
}

// foldGo is fold in plain Go, for the bytes from start on.
func (op *vectorOp) foldGo(out []byte, parts [][]byte, start int) {
	out = out[start:]
	left := parts[0][start:]
	for _, part := range parts[1:] {
		switch right := part[start:]; op.kind {
		case kindFloat32:
			combine(op.by, view[float32](out), view[float32](left), view[float32](right))
		case kindFloat64:
			combine(op.by, view[float64](out), view[float64](left), view[float64](right))
		case kindInt64:
			combine(op.by, view[int64](out), view[int64](left), view[int64](right))
		}
		left = out
	}
}

func combine[T Number](by Reduction, out, left, right []T) {
	out, right = out[:len(left)], right[:len(left)]
	if by == Sum { // by far the most common, so it has a loop without the choice
		for i, a := range left {
			out[i] = settle(a+right[i], a, right[i])
		}
		return
	}
	for i, a := range left {
		x := min(a, right[i])
		if by == Max {
			x = max(a, right[i])
		}
		out[i] = settle(x, a, right[i])
	}
}

// settle returns x, which was made of a and b, or the agreed NaN in place of any other.
func settle[T Number](x, a, b T) T {
	if x != x { //nolint:gocritic // true of NaN alone
		return nanOf(a, b)
	}
	return x
}

// The fields of IEEE 754 numbers.
const (
	sign32, inf32, quiet32 = 1 << 31, 0xff << 23, 1 << 22
	sign64, inf64, quiet64 = 1 << 63, 0x7ff << 52, 1 << 51
)

// nanOf returns the NaN that AVX makes of a and b. IEEE 754 leaves the choice
// open, processors differ, and the compiler is free to swap operands.
func nanOf[T Number](a, b T) T {
	if kindOf[T]() == kindFloat32 {
		return T(math.Float32frombits(pickNaN(math.Float32bits(float32(a)), math.Float32bits(float32(b)), sign32, inf32, quiet32)))
	}
	return T(math.Float64frombits(pickNaN(math.Float64bits(float64(a)), math.Float64bits(float64(b)), sign64, inf64, quiet64)))
}

func pickNaN[B uint32 | uint64](a, b, sign, inf, quiet B) B {
	switch {
	case a&^sign > inf:
		return a | quiet
	case b&^sign > inf:
		return b | quiet
	}
	return sign | inf | quiet // infinities of opposite signs
}

// bytesOf returns v's memory. Like view, it relies on what amd64 and arm64
// share: they are little-endian, and load numbers from any address.
func bytesOf[T Number](v []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), len(v)*int(unsafe.Sizeof(T(0))))
}

func view[T Number](b []byte) []T {
	if len(b) == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&b[0])), len(b)/int(unsafe.Sizeof(T(0))))
}
