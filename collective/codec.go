package collective

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/tributary/tributary/agg"
)

// A codec says how one call's elements travel. Its functions share memory, so only one may run at a time.
type codec[T agg.Element] struct {
	merger string
	size   int // of an element on the wire
	block  int // a chunk holds a multiple of this many elements
	// encode appends a chunk for the part of the vector that begins at start.
	encode func(dst []byte, part []T, start int) ([]byte, error)
	// decode fills part with the result, from an answer that covers so many ranks.
	decode func(part []T, answer []byte, ranks int) error
}

// check reports why op cannot reduce a vector of T of that length.
func check[T agg.Element](op Op, length int) error {
	_, isFloat32 := any(T(0)).(float32)
	_, builtin := agg.Builtin(merger[T](op))
	switch f := op.feedback; {
	case op.precision != agg.Full && (!isFloat32 || op.custom != ""):
		return errors.New("only the built-in operations on float32 can be rounded")
	case op.custom == "" && !builtin:
		return fmt.Errorf("the operation %q takes integers, not %T", op, T(0))
	case f != nil && (op.precision != agg.Int8 || op.by != agg.Sum):
		return fmt.Errorf("feedback is for a sum or mean in int8, not for %q", op)
	case f != nil && f.Len() != length:
		return fmt.Errorf("the feedback is for %d elements, but the vector has %d", f.Len(), length)
	}
	return nil
}

// newCodec returns the codec for op in a group of that size.
func newCodec[T agg.Element](op Op, size int) codec[T] {
	switch any(T(0)).(type) {
	case float32:
		if op.precision != agg.Full {
			return any(rounded(op, size)).(codec[T])
		}
	case agg.Float16:
		if op.mean {
			return converted[T](rounded(op.Rounded(agg.FP16Inf), size))
		}
	case agg.BFloat16:
		if op.mean {
			return converted[T](rounded(op.Rounded(agg.BF16), size))
		}
	case int8, uint8, int16, int32:
		if op.mean {
			return converted[T](plain[int64](op))
		}
	}
	return plain[T](op)
}

// plain sends elements as they are.
func plain[T agg.Element](op Op) codec[T] {
	return codec[T]{
		merger: merger[T](op), size: int(unsafe.Sizeof(T(0))), block: 1,
		encode: func(dst []byte, part []T, _ int) ([]byte, error) { return agg.AppendDense(dst, part), nil },
		decode: func(part []T, answer []byte, ranks int) error {
			err := agg.DecodeVector(part, answer)
			if err == nil && op.mean {
				divide(part, T(ranks))
			}
			return err
		},
	}
}

// rounded sends elements at op's precision.
func rounded(op Op, size int) codec[float32] {
	// Dividing by a power of two changes no digit, and makes room for the sum.
	shrink := float32(1)
	if op.mean && (op.precision == agg.FP16 || op.precision == agg.FP16Inf) {
		shrink = float32(int(1) << bits.Len(uint(size-1)))
	}
	var shrunk []float32
	c := codec[float32]{merger: merger[float32](op), size: op.precision.Size(), block: 1}
	if op.precision == agg.Int8 {
		c.block = agg.Int8Block
	}
	c.encode = func(dst []byte, part []float32, start int) ([]byte, error) {
		if op.feedback != nil {
			return op.feedback.Append(dst, part, start), nil
		}
		if shrink != 1 {
			shrunk = append(shrunk[:0], part...)
			divide(shrunk, shrink)
			part = shrunk
		}
		return agg.AppendRounded(dst, part, op.precision)
	}
	c.decode = func(part []float32, answer []byte, ranks int) error {
		err := agg.DecodeVector(part, answer)
		if err == nil && op.mean {
			divide(part, float32(ranks)/shrink)
		}
		return err
	}
	return c
}

// converted sends elements as the wider ones of another codec.
func converted[T, Wide agg.Element](c codec[Wide]) codec[T] {
	var wide []Wide
	return codec[T]{
		merger: c.merger, size: c.size, block: c.block,
		encode: func(dst []byte, part []T, start int) ([]byte, error) {
			wide = slices.Grow(wide[:0], len(part))[:len(part)]
			agg.Convert(wide, part)
			return c.encode(dst, wide, start)
		},
		decode: func(part []T, answer []byte, ranks int) error {
			wide = slices.Grow(wide[:0], len(part))[:len(part)]
			err := c.decode(wide, answer, ranks)
			agg.Convert(part, wide)
			return err
		},
	}
}

func divide[T agg.Element](v []T, by T) {
	for i := range v {
		v[i] /= by
	}
}
