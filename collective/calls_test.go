package collective_test

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/collective"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime"
)

func TestCalls(t *testing.T) {
	b := newBed(t, uneven)
	for name, each := range map[string]body{
		"float32": everyOp[float32], "float64": everyOp[float64], "int64": everyOp[int64],
		"reduce": reduce, "broadcast": broadcast, "barrier": barrier(), "in flight": inFlight,
		"NaN and Inf": special, "rounded": rounded, "sparse": sparse,
	} {
		t.Run(name, func(t *testing.T) { b.run(t, runtime.Spec{K: new(2), ChunkSize: 256}, each) })
	}
}

func everyOp[T agg.Number](ctx context.Context, g *collective.Group) error {
	// Rank r holds i - 2r.
	for _, c := range []struct {
		op           collective.Op
		times, minus int
	}{{collective.Sum, 7, 42}, {collective.Mean, 1, 6}, {collective.Min, 1, 12}, {collective.Max, 1, 0}} {
		for _, length := range []int{0, 1, 64, 333} {
			v := vector(length, func(i int) T { return T(i - 2*g.Rank()) })
			if n, err := collective.AllReduce(ctx, g, v, c.op); err != nil || n != 7 {
				return fmt.Errorf("%d ranks contributed: %w", n, err)
			}
			if err := expect(c.op.String(), v, func(i int) T { return T(c.times*i - c.minus) }); err != nil {
				return err
			}
		}
	}
	return nil
}

func reduce(ctx context.Context, g *collective.Group) error {
	for root := range g.Size() {
		v := vector(100, func(i int) float64 { return float64(i + g.Rank()) })
		if n, err := collective.Reduce(ctx, g, v, collective.Mean, root); err != nil || n != 7 {
			return fmt.Errorf("%d ranks contributed: %w", n, err)
		}
		offset := g.Rank()
		if g.Rank() == root {
			offset = 3
		}
		if err := expect("reduce", v, func(i int) float64 { return float64(i + offset) }); err != nil {
			return err
		}
	}
	return nil
}

// broadcast sends what adding zeros would change: negative zero, and a signalling NaN.
func broadcast(ctx context.Context, g *collective.Group) error {
	for root := range g.Size() {
		bits := func(i int) uint32 { return []uint32{1 << 31, 0x7f800001, uint32(i + root)}[i%3] }
		v := vector(200, func(int) float32 { return 1 })
		if g.Rank() == root {
			v = vector(200, func(i int) float32 { return math.Float32frombits(bits(i)) })
		}
		if err := collective.Broadcast(ctx, g, v, root); err != nil {
			return err
		}
		if err := expect("broadcast", vector(200, func(i int) uint32 { return math.Float32bits(v[i]) }), bits); err != nil {
			return err
		}
	}
	return nil
}

func barrier() body {
	var arrived atomic.Int64
	return func(ctx context.Context, g *collective.Group) error {
		for round := range 20 {
			arrived.Add(1)
			if err := g.Barrier(ctx); err != nil {
				return err
			}
			if n := int(arrived.Load()); n < (round+1)*g.Size() {
				return fmt.Errorf("barrier %d opened after %d arrivals", round, n)
			}
		}
		return nil
	}
}

func inFlight(ctx context.Context, g *collective.Group) error {
	vectors := vector(12, func(call int) []int64 { return vector(50*call, func(i int) int64 { return int64(i + call) }) })
	pending := vector(12, func(call int) *collective.Pending { return collective.StartAllReduce(g, vectors[call], collective.Sum) })
	for call, p := range slices.Backward(pending) {
		if _, err := p.Wait(ctx); err != nil {
			return err
		}
		if err := expect("in flight", vectors[call], func(i int) int64 { return int64(7 * (i + call)) }); err != nil {
			return err
		}
	}
	return nil
}

func special(ctx context.Context, g *collective.Group) error {
	inf := float32(math.Inf(1))
	for _, p := range []agg.Precision{agg.Full, agg.BF16, agg.FP16} {
		v := []float32{1, 1, 1, 1}
		switch g.Rank() {
		case 1:
			v = []float32{float32(math.NaN()), inf, inf, 1}
		case 5:
			v[2] = -inf
		}
		if _, err := collective.AllReduce(ctx, g, v, collective.Sum.Rounded(p)); err != nil {
			return err
		}
		if got := fmt.Sprint(v); got != "[NaN +Inf NaN 7]" {
			return fmt.Errorf("%v: got %s", p, got)
		}
	}
	return nil
}

func rounded(ctx context.Context, g *collective.Group) error {
	for p, slack := range []float64{agg.Full: 1e-6, agg.BF16: 4 * 0x1p-8, agg.FP16: 4 * 0x1p-11} {
		v := vector(300, func(i int) float32 { return float32(i+g.Rank()) + 0.1 })
		if _, err := collective.AllReduce(ctx, g, v, collective.Mean.Rounded(agg.Precision(p))); err != nil {
			return err
		}
		for i, x := range v {
			if want := float64(i) + 3.1; math.Abs(float64(x)-want) > want*slack {
				return fmt.Errorf("%v: element %d is %v, want about %v", agg.Precision(p), i, x, want)
			}
		}
	}
	return nil
}

// sparse compares with the dense call, from no elements to all of them.
func sparse(ctx context.Context, g *collective.Group) error {
	rng := rand.New(rand.NewPCG(uint64(g.Rank()), 0))
	for _, density := range []float64{0, 0.01, 0.2, 1} {
		for _, op := range []collective.Op{collective.Sum, collective.Mean, collective.Min} {
			s, want, got := collective.Sparse[float32]{Length: 1000}, make([]float32, 1000), make([]float32, 1000)
			for i := range want {
				if rng.Float64() < density {
					want[i] = float32(rng.NormFloat64())
					s.Indices, s.Values = append(s.Indices, i), append(s.Values, want[i])
				}
			}
			_, sparseErr := collective.AllReduceSparse(ctx, g, &s, op)
			_, denseErr := collective.AllReduce(ctx, g, want, op)
			for i, index := range s.Indices {
				got[index] = s.Values[i]
			}
			if err := errors.Join(sparseErr, denseErr, expect(op.String(), got, func(i int) float32 { return want[i] })); err != nil {
				return err
			}
		}
	}
	return nil
}

func TestSameBitsUnderEveryPlacement(t *testing.T) {
	var (
		b          = newBed(t, uneven)
		seed       = maphash.MakeSeed()
		mu         sync.Mutex
		results    = map[uint64]int{}
		placements = map[string]bool{}
	)
	each := func(ctx context.Context, g *collective.Group) error {
		// With magnitudes this far apart, any other order of additions rounds otherwise.
		rng := rand.New(rand.NewPCG(uint64(g.Rank()), 1))
		v := vector(3000, func(int) float32 { return float32(math.Ldexp(rng.NormFloat64(), rng.IntN(20))) })
		_, err := collective.AllReduce(ctx, g, v, collective.Sum)
		mu.Lock()
		defer mu.Unlock()
		results[maphash.Bytes(seed, agg.AppendDense(nil, v))]++
		return err
	}
	for _, strategy := range placement.Strategies() {
		for k := range 5 {
			report := b.run(t, runtime.Spec{K: &k, Strategy: strategy, ChunkSize: 500 << k}, each)
			placements[fmt.Sprint(report.Aggregators)] = true
		}
	}
	if len(results) != 1 || len(placements) < 5 {
		t.Errorf("got the results %v under the placements %v", results, placements)
	}
}

func TestSmallerFormsSendFewerBytes(t *testing.T) {
	b := newBed(t, uneven)
	sent := func(each body) (bytes int64) {
		for _, link := range b.run(t, runtime.Spec{}, each).Links {
			bytes += link.MeasuredBytes
		}
		return bytes
	}
	dense := func(p agg.Precision) int64 {
		return sent(func(ctx context.Context, g *collective.Group) error {
			_, err := collective.AllReduce(ctx, g, make([]float32, 100_000), collective.Sum.Rounded(p))
			return err
		})
	}
	every := func(step int) int64 {
		return sent(func(ctx context.Context, g *collective.Group) error {
			s := collective.Sparse[float32]{Length: 100_000, Indices: vector(100_000/step, func(i int) int { return i * step })}
			s.Values = slices.Repeat([]float32{1}, len(s.Indices))
			_, err := collective.AllReduceSparse(ctx, g, &s, collective.Sum)
			return err
		})
	}
	full, half, few, all := dense(agg.Full), dense(agg.BF16), every(100), every(1)
	if half > full*51/100 || few > full*3/100 || all > full {
		t.Errorf("bytes on the links: %d dense, %d in bf16, %d with 1%% of the elements, %d with all of them", full, half, few, all)
	}
}
