package agg

import "math"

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
		kinds[op.kind].combine(op.by, out, left, part[start:])
		left = out
	}
}

func combineFloats[T float32 | float64](by Reduction, outBytes, leftBytes, rightBytes []byte) {
	left := view[T](leftBytes)
	out, right := view[T](outBytes)[:len(left)], view[T](rightBytes)[:len(left)]
	if by == Sum { // by far the most common, so it has a loop without the choice
		for i, a := range left {
			out[i] = settle(a+right[i], a, right[i])
		}
		return
	}
	for i, a := range left {
		switch b := right[i]; by {
		case Min:
			out[i] = settle(min(a, b), a, b)
		case Max:
			out[i] = settle(max(a, b), a, b)
		default:
			out[i] = settle(a*b, a, b)
		}
	}
}

func combineIntegers[T int8 | uint8 | int16 | int32 | int64](by Reduction, outBytes, leftBytes, rightBytes []byte) {
	left := view[T](leftBytes)
	out, right := view[T](outBytes)[:len(left)], view[T](rightBytes)[:len(left)]
	for i, a := range left {
		switch b := right[i]; by {
		case Sum:
			out[i] = a + b
		case Min:
			out[i] = min(a, b)
		case Max:
			out[i] = max(a, b)
		case Product:
			out[i] = a * b
		case And:
			out[i] = a & b
		case Or:
			out[i] = a | b
		case Xor:
			out[i] = a ^ b
		}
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
