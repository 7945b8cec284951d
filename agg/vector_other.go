//go:build !amd64 || purego

package agg

func foldSIMD(*vectorOp, []byte, [][]byte) int { return 0 }

func narrowSIMD(_, _ []byte, _ Precision) (int, bool) { return 0, true }

func widenSIMD(_, _ []byte, _ Precision) int { return 0 }

func largest(v []float32) uint32 { return largestGo(v) }

func quantize(codes []int8, v []float32, scale float32, noise dither) {
	quantizeGo(codes, v, scale, noise)
}

func dequantize(v []float32, codes []int8, scale float32) { dequantizeGo(v, codes, scale) }
