package tensorsum

import (
	"fmt"
	"slices"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/internal/base/tensorfile"
)

// A converter changes the type of chunks. It keeps its buffers from one to the next.
type converter struct {
	singles []float32
	doubles []float64
	ints    []int64
}

// widen replaces the stored elements at the end of dst, from start on, with those to be summed, each times share.
func (c *converter) widen(dst []byte, start int, b batch, share float64) ([]byte, error) {
	var err error
	switch n := (len(dst) - start) / b.stored.Size(); {
	case b.copied || b.stored == b.summed && share == 1:
		return dst, nil
	case b.stored == tensorfile.Int64:
		c.ints, err = decode(c.ints, n, dst[start:])
		c.doubles = slices.Grow(c.doubles[:0], n)[:n]
		agg.Convert(c.doubles, c.ints)
		return agg.AppendDense(dst[:start], multiply(c.doubles, share)), err
	case b.stored == tensorfile.Float64:
		c.doubles, err = decode(c.doubles, n, dst[start:])
		return agg.AppendDense(dst[:start], multiply(c.doubles, share)), err
	default:
		if p := precision(b.stored); p != agg.Full { // 16-bit elements, followed by their precision, are a chunk
			dst = append(dst, byte(p))
		}
		c.singles, err = decode(c.singles, n, dst[start:])
		return agg.AppendDense(dst[:start], multiply(c.singles, share)), err
	}
}

// finish appends to dst the elements to be written for a merged chunk, each divided by divisor.
func (c *converter) finish(dst, chunk []byte, b batch, divisor int) ([]byte, error) {
	var err error
	n := len(chunk) / b.summed.Size()
	switch {
	case divisor == 1 && b.summed == b.written:
		return append(dst, chunk...), nil
	case b.summed == tensorfile.Float64:
		c.doubles, err = decode(c.doubles, n, chunk)
		return agg.AppendDense(dst, divide(c.doubles, divisor)), err
	}
	if c.singles, err = decode(c.singles, n, chunk); err != nil {
		return dst, err
	}
	out, err := agg.AppendRounded(dst, divide(c.singles, divisor), precision(b.written))
	if err != nil {
		return dst, fmt.Errorf("a result is beyond ±65504, the range of %s: convert the files to float32", b.written)
	}
	return out[:len(dst)+n*b.written.Size()], nil
}

func decode[T agg.Number](v []T, n int, chunk []byte) ([]T, error) {
	v = slices.Grow(v[:0], n)[:n]
	return v, agg.DecodeVector(v, chunk)
}

func divide[T float32 | float64](v []T, by int) []T {
	for i := range v {
		v[i] /= T(by)
	}
	return v
}

func multiply[T float32 | float64](v []T, by float64) []T {
	for i := 0; by != 1 && i < len(v); i++ {
		v[i] = T(float64(v[i]) * by)
	}
	return v
}
