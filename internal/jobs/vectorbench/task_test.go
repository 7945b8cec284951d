package vectorbench

import (
	"math"
	"slices"
	"testing"

	"github.com/tributary/tributary/agg"
)

func TestCheckFindsAWrongSum(t *testing.T) {
	const length, ranks, round = 20_000, 3, 7
	sumOf := func(ranks ...int) []float32 {
		sum, v := make([]float32, length), make([]float32, length)
		for _, rank := range ranks {
			fill(v, round, rank)
			for i, x := range v {
				sum[i] += x
			}
		}
		return sum
	}
	right := sumOf(0, 1, 2)
	with := func(index int, x float32) []float32 {
		v := slices.Clone(right)
		v[index] = x
		return v
	}
	for _, p := range []agg.Precision{agg.Full, agg.BF16, agg.FP16} {
		if err := check(right, round, ranks, p); err != nil {
			t.Error(err)
		}
		for name, wrong := range map[string][]float32{
			"a rank left out": sumOf(0, 1),
			"a rank twice":    sumOf(0, 1, 1),
			"a zero":          with(length-1, 0),
			"a NaN":           with(300, float32(math.NaN())),
			"swapped chunks":  slices.Concat(right[:4096], right[8192:12288], right[4096:8192], right[12288:]),
		} {
			if check(wrong, round, ranks, p) == nil {
				t.Errorf("%s passes at %v precision", name, p)
			}
		}
	}
	if check(right, round+1, ranks, agg.Full) == nil {
		t.Error("the sum of an earlier round passes")
	}
}
