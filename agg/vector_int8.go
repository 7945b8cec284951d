package agg

import (
	"encoding/binary"
	"math"
)

// Int8Block is how many elements share a scale at the precision [Int8]. Chunks
// that begin at multiples of it give the same result however long they are.
const Int8Block = 128

// An element is its code times its block's scale. A block that holds NaN or an
// infinity has the sign of its scale set, and keeps three codes for those.
const (
	topCode                        = 127
	codeInf, codeMinusInf, codeNaN = topCode, -topCode, -topCode - 1
	int8Trailer                    = 4 + 4 + 1 + 1 // the origin, and the length of the padding
)

// An origin says where an int8 chunk comes from. It is all that a merge, which
// keeps no state, has to vary its rounding by from one step to the next.
type origin struct {
	start  uint32 // of the chunk in its vector
	step   uint32 // of a Feedback, from 1; 0 without one
	merges uint8  // on the longest way from a rank
}

// A dither is noise of less than half a code, added to elements before they are
// rounded. It makes the expected error zero, however small an element is.
type dither struct {
	key  uint32
	gain float32 // 0 rounds to the nearest code
}

// dither returns none for a rank, whose error is fed back, or for a sum that is taken only once.
func (o origin) dither() dither {
	if o.step == 0 || o.merges == 0 {
		return dither{}
	}
	return dither{key: o.start + o.step*0x6a09e667 + uint32(o.merges)*0xbb67ae85, gain: 0x1p-16}
}

// at hashes the place of an element.
func (d dither) at(i int) float32 {
	h := (d.key + uint32(i)) * 0x9e3779b1
	h = (h ^ h>>15) * 0x85ebca6b
	return float32(float32(int32(h)>>16|1) * d.gain)
}

func int8Blocks(length int) int { return (length + Int8Block - 1) / Int8Block }

func appendInt8(dst []byte, v []float32, from origin) []byte {
	blocks, padding := int8Blocks(len(v)), len(v)%2
	dst, out := extend(dst, 4*blocks+len(v))
	scales, codes, noise := view[float32](out[:4*blocks]), view[int8](out[4*blocks:]), from.dither()
	for b := range blocks {
		start, end := b*Int8Block, min((b+1)*Int8Block, len(v))
		scales[b] = quantizeBlock(codes[start:end], v[start:end], noise)
		noise.key += Int8Block
	}
	dst = append(dst, make([]byte, padding)...)
	dst = binary.LittleEndian.AppendUint32(dst, from.start)
	dst = binary.LittleEndian.AppendUint32(dst, from.step)
	return append(dst, from.merges, byte(padding), byte(Int8))
}

func parseInt8(body []byte) (run, error) {
	if len(body) < int8Trailer {
		return run{}, errVector
	}
	trailer := body[len(body)-int8Trailer:]
	padding := int(trailer[9])
	size := len(body) - int8Trailer - padding
	blocks := (size + Int8Block + 3) / (Int8Block + 4)
	length := size - 4*blocks
	if padding > 1 || length < 0 || int8Blocks(length) != blocks {
		return run{}, errVector
	}
	return run{
		form: byte(Int8), length: length, size: 4, scales: body[:4*blocks], values: body[4*blocks : size],
		origin: origin{start: binary.LittleEndian.Uint32(trailer), step: binary.LittleEndian.Uint32(trailer[4:]), merges: trailer[8]},
	}, nil
}

// mergedOrigin returns the origin of the merge of runs.
func mergedOrigin(runs []run) origin {
	o := runs[0].origin
	for _, r := range runs[1:] {
		o.step, o.merges = max(o.step, r.origin.step), max(o.merges, r.origin.merges)
	}
	o.merges++
	return o
}

func expandInt8(v, scales []float32, codes []int8) {
	for b, scale := range scales {
		start, end := b*Int8Block, min((b+1)*Int8Block, len(v))
		if math.Float32bits(scale)&sign32 != 0 {
			dequantizeUnusual(v[start:end], codes[start:end], -scale)
		} else {
			dequantize(v[start:end], codes[start:end], scale)
		}
	}
}

// quantizeBlock fills codes and returns their scale.
func quantizeBlock(codes []int8, v []float32, noise dither) float32 {
	top := largest(v)
	if top >= inf32 {
		return -quantizeUnusual(codes, v, noise)
	}
	scale := scaleFor(top, topCode)
	if scale == 0 {
		clear(codes)
	} else {
		quantize(codes, v, scale, noise)
	}
	return scale
}

// scaleFor returns the scale that gives a code to the magnitude with those bits.
func scaleFor(top uint32, code float32) float32 {
	scale := math.Float32frombits(top) / code
	if float32(scale*code) > math.MaxFloat32 {
		return math.Nextafter32(scale, 0)
	}
	return scale
}

// quantizeUnusual is for a block in which not all elements are finite.
func quantizeUnusual(codes []int8, v []float32, noise dither) float32 {
	var finite [Int8Block]float32
	for i, x := range v {
		if isFinite(x) {
			finite[i] = x
		}
	}
	scale := max(scaleFor(largestGo(finite[:]), topCode-1), math.SmallestNonzeroFloat32)
	quantizeGo(codes, finite[:len(v)], scale, noise)
	for i, x := range v {
		switch {
		case isFinite(x):
			codes[i] = max(codeMinusInf+1, min(codes[i], codeInf-1))
		case x > 0:
			codes[i] = codeInf
		case x < 0:
			codes[i] = codeMinusInf
		default:
			codes[i] = codeNaN
		}
	}
	return scale
}

func dequantizeUnusual(v []float32, codes []int8, scale float32) {
	dequantizeGo(v, codes, scale)
	for i, code := range codes {
		switch code {
		case codeInf:
			v[i] = math.Float32frombits(inf32)
		case codeMinusInf:
			v[i] = math.Float32frombits(sign32 | inf32)
		case codeNaN:
			v[i] = math.Float32frombits(inf32 | quiet32)
		}
	}
}

func isFinite(x float32) bool { return math.Float32bits(x)&^sign32 < inf32 }

// largestGo returns the bits of the largest magnitude in v. Those of NaN are above infinity's.
func largestGo(v []float32) (top uint32) {
	for _, x := range v {
		top = max(top, math.Float32bits(x)&^sign32)
	}
	return top
}

func quantizeGo(codes []int8, v []float32, scale float32, noise dither) {
	for i, x := range v {
		code := int32(math.RoundToEven(float64(x/scale + noise.at(i))))
		codes[i] = int8(max(-topCode, min(code, topCode)))
	}
}

func dequantizeGo(v []float32, codes []int8, scale float32) {
	for i, code := range codes {
		v[i] = float32(code) * scale
	}
}
