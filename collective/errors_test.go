package collective_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/collective"
	"github.com/tributary/tributary/runtime"
)

func allReduce[T agg.Number](length int, value T, op collective.Op) body {
	return func(ctx context.Context, g *collective.Group) error {
		_, err := collective.AllReduce(ctx, g, slices.Repeat([]T{value}, length), op)
		return err
	}
}

func from(root int) body {
	return func(ctx context.Context, g *collective.Group) error {
		return collective.Broadcast(ctx, g, make([]int64, 100), root)
	}
}

func gather(all, own int) body {
	return func(ctx context.Context, g *collective.Group) error {
		_, err := collective.AllGather(ctx, g, make([]uint8, all), make([]uint8, own))
		return err
	}
}

func at(indices ...int) body {
	return func(ctx context.Context, g *collective.Group) error {
		s := collective.Sparse[int64]{Length: 100, Indices: indices, Values: make([]int64, len(indices))}
		_, err := collective.AllReduceSparse(ctx, g, &s, collective.Sum)
		return err
	}
}

// Rank 4 makes the odd call. All ranks must hear of it, and the group must go on.
func TestEveryRankHearsOfAMistake(t *testing.T) {
	b := newBed(t, uneven)
	sum, fp16 := allReduce[float32](100, 1, collective.Sum), collective.Sum.Rounded(agg.FP16)
	in8 := collective.Sum.Rounded(agg.Int8)
	wait := func(ctx context.Context, g *collective.Group) error { return g.Barrier(ctx) }
	for _, c := range []struct {
		name       string
		usual, odd body
		words      []string
	}{
		{"length", sum, allReduce[float32](101, 1, collective.Sum), []string{"100 float32", "101 float32"}},
		{"many more chunks", sum, allReduce[float32](90_000, 1, collective.Sum), []string{"100 float32", "90000 float32"}},
		{"type", sum, allReduce[int64](100, 1, collective.Sum), []string{"float32", "int64"}},
		{"operation", sum, allReduce[float32](100, 1, collective.Mean), []string{"(sum)", "(mean)"}},
		{"precision", sum, allReduce[float32](100, 1, fp16), []string{"(sum)", "(sum in fp16)"}},
		{"call", sum, wait, []string{"AllReduce", "Barrier"}},
		{"root", from(0), from(1), []string{"from rank 0", "from rank 1"}},
		{"no such root", from(7), from(7), []string{"from 0 to 6, not 7"}},
		{"rounded integers", allReduce[int64](9, 1, fp16), allReduce[int64](9, 1, fp16), []string{"on float32"}},
		{"unknown operation", allReduce[int64](9, 1, collective.Custom("xor")), allReduce[int64](9, 1, collective.Custom("xor")), []string{"xor"}},
		{"bits of floats", allReduce[float32](9, 1, collective.Xor), allReduce[float32](9, 1, collective.Xor), []string{`"xor" takes integers, not float32`}},
		{"segments", gather(70, 10), gather(69, 10), []string{"a vector of 70, not 69"}},
		{"segment length", gather(70, 10), gather(77, 11), []string{"10 uint8 each", "11 uint8 each"}},
		{"feedback's length", allReduce[float32](9, 1, in8), allReduce[float32](9, 1, in8.WithFeedback(agg.NewFeedback(8))), []string{"for 8 elements"}},
		{"feedback's precision", sum, allReduce[float32](100, 1, collective.Sum.WithFeedback(agg.NewFeedback(100))), []string{"feedback is for a sum or mean in int8"}},
		{"sparse order", at(1, 2), at(2, 2), []string{"index 2 follows 2"}},
		{"sparse range", at(1, 2), at(100), []string{"index 100 is outside"}},
		{"value overflows", allReduce[float32](100, 1, fp16), allReduce[float32](100, 70_000, fp16), []string{"fp16 overflow"}},
		{"sum overflows", allReduce[float32](100, 10_000, fp16), allReduce[float32](100, 10_000, fp16), []string{"fp16 overflow"}},
	} {
		for _, spec := range []runtime.Spec{{K: new(0)}, {K: new(4)}, {K: new(0), Strategy: "smc-stripes"}} {
			spec.ChunkSize = 128
			t.Run(fmt.Sprint(c.name, " with k=", *spec.K, " ", spec.Strategy), func(t *testing.T) {
				b.run(t, spec, func(ctx context.Context, g *collective.Group) error {
					call := c.usual
					if g.Rank() == 4 {
						call = c.odd
					}
					err := call(ctx, g)
					if errors.Is(err, agg.ErrFP16Overflow) != (c.words[0] == "fp16 overflow") {
						return fmt.Errorf("errors.Is is wrong about %w", err)
					}
					return errors.Join(mentions(err, c.words...), sum(ctx, g))
				})
			})
		}
	}
}

func TestParseOp(t *testing.T) {
	for name, want := range map[string]collective.Op{"sum": {}, "mean": collective.Mean, "min": collective.Min, "max": collective.Max, "xor": collective.Xor} {
		if got, err := collective.ParseOp(name); got != want || err != nil {
			t.Errorf("ParseOp(%q) = %v, %v", name, got, err)
		}
	}
	_, err := collective.ParseOp("median")
	if err := mentions(err, "median", "sum, mean, min or max"); err != nil {
		t.Error(err)
	}
}
