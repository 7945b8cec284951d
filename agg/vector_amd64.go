//go:build !purego

package agg

import "golang.org/x/sys/cpu"

// Every processor with AVX2 has F16C too.
var hasSIMD = cpu.X86.HasAVX2

// How much the kernels take in one step. They leave the rest to plain Go.
const (
	foldStep = 128 // bytes
	halfStep = 8   // elements
)

var foldKernels = [len(kinds)][len(reductionNames)]func(out []byte, parts [][]byte){
	kindFloat32: {Sum: sumFloat32, Min: minFloat32, Max: maxFloat32},
	kindFloat64: {Sum: sumFloat64, Min: minFloat64, Max: maxFloat64},
	kindInt64:   {Sum: sumInt64, Min: minInt64, Max: maxInt64},
	kindInt32:   {Sum: sumInt32},
	kindUint8:   {Min: minUint8, Max: maxUint8}, // what booleans need
}

// foldSIMD does the start of fold, and returns how many bytes that was.
func foldSIMD(op *vectorOp, out []byte, parts [][]byte) int {
	n, kernel := len(out)&^(foldStep-1), foldKernels[op.kind][op.by]
	if !hasSIMD || kernel == nil || n == 0 || len(parts) < 2 {
		return 0
	}
	kernel(out[:n], parts)
	return n
}

// narrowSIMD does the start of narrowGo, and returns how many elements that was.
func narrowSIMD(halves, floats []byte, p Precision) (done int, fits bool) {
	n := len(floats) / 4 &^ (halfStep - 1)
	switch {
	case !hasSIMD || n == 0:
		return 0, true
	case p != BF16:
		return n, narrowFP16(&halves[0], &floats[0], n)
	}
	narrowBF16(&halves[0], &floats[0], n)
	return n, true
}

// widenSIMD does the start of widenGo, and returns how many elements that was.
func widenSIMD(floats, halves []byte, p Precision) int {
	n := len(halves) / 2 &^ (halfStep - 1)
	switch {
	case !hasSIMD || n == 0:
		return 0
	case p != BF16:
		widenFP16(&floats[0], &halves[0], n)
	default:
		widenBF16(&floats[0], &halves[0], n)
	}
	return n
}

// The int8 kernels take whole blocks.

func largest(v []float32) uint32 {
	if !hasSIMD || len(v) != Int8Block {
		return largestGo(v)
	}
	return largestAVX(&v[0])
}

func quantize(codes []int8, v []float32, scale float32, noise dither) {
	if !hasSIMD || len(v) != Int8Block {
		quantizeGo(codes, v, scale, noise)
		return
	}
	quantizeAVX(&codes[0], &v[0], scale, noise.key, noise.gain)
}

func dequantize(v []float32, codes []int8, scale float32) {
	if !hasSIMD || len(v) != Int8Block {
		dequantizeGo(v, codes, scale)
		return
	}
	dequantizeAVX(&v[0], &codes[0], scale)
}

func sumFloat32(out []byte, parts [][]byte)
func minFloat32(out []byte, parts [][]byte)
func maxFloat32(out []byte, parts [][]byte)
func sumFloat64(out []byte, parts [][]byte)
func minFloat64(out []byte, parts [][]byte)
func maxFloat64(out []byte, parts [][]byte)
func sumInt64(out []byte, parts [][]byte)
func minInt64(out []byte, parts [][]byte)
func maxInt64(out []byte, parts [][]byte)
func sumInt32(out []byte, parts [][]byte)
func minUint8(out []byte, parts [][]byte)
func maxUint8(out []byte, parts [][]byte)

//go:noescape
func largestAVX(v *float32) uint32

//go:noescape
func quantizeAVX(codes *int8, v *float32, scale float32, key uint32, gain float32)

//go:noescape
func dequantizeAVX(v *float32, codes *int8, scale float32)

//go:noescape
func narrowBF16(halves, floats *byte, n int)

//go:noescape
func narrowFP16(halves, floats *byte, n int) (fits bool)

//go:noescape
func widenBF16(floats, halves *byte, n int)

//go:noescape
func widenFP16(floats, halves *byte, n int)
