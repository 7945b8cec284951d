package collective

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"unsafe"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime"
)

// A Sparse is a vector of Length elements that is zero except at Indices, which must rise.
type Sparse[T agg.Number] struct {
	Length  int
	Indices []int
	Values  []T
}

// sparseReach is how many times more elements a sparse chunk stands for than a
// dense one. It keeps chunks worth sending, and bounds those that turn dense.
const sparseReach = 4

// AllReduceSparse is [AllReduce] for sparse vectors. Each part of s travels as
// indices and values, and turns dense at the first link where that is smaller.
// The result has the values that AllReduce would give, without the zeros. It
// reuses the memory of s's slices. After an error, s is unchanged.
func AllReduceSparse[T agg.Number](ctx context.Context, g *Group, s *Sparse[T], op Op) (int, error) {
	result, ok := g.results.Get().(*Sparse[T])
	if !ok {
		result = new(Sparse[T])
	}
	defer g.results.Put(result)

	c := &sparse[T]{op: op, input: s, output: result, invalid: s.check(op)}
	size := int(unsafe.Sizeof(T(0)))
	c.span = min(max(sparseReach*g.rank.ChunkSize()/size, 1), agg.MaxSparseLength)
	c.round = g.rank.Start(runtime.Call{
		Op: merger[T](op), Label: fmt.Sprintf("AllReduceSparse (%v) of %d %T", op, s.Length, T(0)),
		Chunks: chunks(s.Length, c.span), Chunk: c.chunk, Answer: c.answer,
		ChunkSize: max(min(c.span, s.Length), 1) * size, // what a chunk may grow to on its way
	})
	ranks, err := c.Wait(ctx)
	if err != nil {
		return 0, err
	}
	if op.mean {
		divide(result.Values, T(ranks))
	}
	s.Indices, s.Values = append(s.Indices[:0], result.Indices...), append(s.Values[:0], result.Values...)
	return ranks, nil
}

func (s *Sparse[T]) check(op Op) error {
	switch {
	case op.precision != agg.Full || op.custom != "" || op.feedback != nil || op.by > agg.Max:
		return errors.New("a sparse vector takes sum, mean, min or max, at full precision")
	case s.Length < 0:
		return fmt.Errorf("a sparse vector cannot have length %d", s.Length)
	case len(s.Indices) != len(s.Values):
		return fmt.Errorf("a sparse vector has %d indices but %d values", len(s.Indices), len(s.Values))
	}
	previous := -1
	for _, index := range s.Indices {
		if index < 0 || index >= s.Length {
			return fmt.Errorf("sparse index %d is outside a vector of length %d", index, s.Length)
		}
		if index <= previous {
			return fmt.Errorf("sparse index %d follows %d: sort the indices and add up repeated ones", index, previous)
		}
		previous = index
	}
	return nil
}

// A sparse is one call on a sparse vector.
type sparse[T agg.Number] struct {
	Pending
	op            Op
	input, output *Sparse[T]
	span          int
	invalid       error
}

func (c *sparse[T]) chunk(dst []byte, index int) ([]byte, error) {
	if c.invalid != nil {
		return dst, c.invalid
	}
	start, end := c.bounds(index)
	from, _ := slices.BinarySearch(c.input.Indices, start)
	to, _ := slices.BinarySearch(c.input.Indices, end)
	return agg.AppendSparse(dst, start, end, c.input.Indices[from:to], c.input.Values[from:to])
}

func (c *sparse[T]) answer(index, ranks int, body []byte) (err error) {
	out := c.output
	if index == 0 { // the round has begun, or begun again
		out.Indices, out.Values = out.Indices[:0], out.Values[:0]
	}
	c.ranks = ranks
	start, end := c.bounds(index)
	out.Indices, out.Values, err = agg.DecodeSparse(out.Indices, out.Values, start, end, body)
	return err
}

func (c *sparse[T]) bounds(index int) (start, end int) {
	return index * c.span, min((index+1)*c.span, c.input.Length)
}
