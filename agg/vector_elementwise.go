package agg

import "fmt"

// Elementwise returns a Merger that combines dense vectors with f, element by
// element and from left to right. f must be associative, up to rounding.
func Elementwise[T Element](f func(a, b T) T) Merger {
	return MergeFunc(func(dst []byte, parts [][]byte) ([]byte, error) {
		for _, part := range parts {
			if len(part) != len(parts[0]) || len(part)%kindOf[T]().size() != 0 {
				return dst, fmt.Errorf("chunks of %d and %d bytes are not dense vectors of %T of one length", len(parts[0]), len(part), T(0))
			}
		}
		whole := append(dst, parts[0]...) //nolint:gocritic // dst's length is still needed
		out := view[T](whole[len(dst):])
		for _, part := range parts[1:] {
			for i, x := range view[T](part) {
				out[i] = f(out[i], x)
			}
		}
		return whole, nil
	})
}
