package collective_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"maps"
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
		"float32": everyOp[float32], "float64": everyOp[float64], "float16": everyOp[agg.Float16], "bfloat16": everyOp[agg.BFloat16],
		"int8": everyOp[int8], "uint8": everyOp[uint8], "int16": everyOp[int16], "int32": everyOp[int32], "int64": everyOp[int64],
		"segments": segments, "progress": progress, "feedback": feedback, "large means": largeMeans, "overflow to Inf": overflowToInf,
		"reduce": reduce, "broadcast": broadcast, "barrier": barrier(), "in flight": inFlight,
		"NaN and Inf": special, "rounded": rounded, "sparse": sparse,
	} {
		t.Run(name, func(t *testing.T) { b.run(t, runtime.Spec{K: new(2), ChunkSize: 256}, each) })
		if name != "barrier" { // which counts its arrivals
			t.Run(name+" on workers", func(t *testing.T) { b.run(t, runtime.Spec{K: new(0), Strategy: "smc-stripes", ChunkSize: 256}, each) })
		}
	}
}

// everyOp uses numbers whose sums and products every type holds exactly.
func everyOp[T agg.Element](ctx context.Context, g *collective.Group) error {
	element := func(rank, i int) int64 { return 1 + int64(i>>rank&1) }
	add := func(a, b int64) int64 { return a + b }
	ops := map[collective.Op]func(a, b int64) int64{
		collective.Sum: add, collective.Mean: add, collective.Product: func(a, b int64) int64 { return a * b },
		collective.Min: func(a, b int64) int64 { return min(a, b) }, collective.Max: func(a, b int64) int64 { return max(a, b) },
		collective.And: func(a, b int64) int64 { return a & b }, collective.Or: func(a, b int64) int64 { return a | b },
		collective.Xor: func(a, b int64) int64 { return a ^ b },
	}
	for _, op := range slices.SortedFunc(maps.Keys(ops), func(a, b collective.Op) int { return cmp.Compare(a.String(), b.String()) }) {
		if _, ok := agg.Builtin(agg.VectorOp[T](agg.Xor)); !ok && (op == collective.And || op == collective.Or || op == collective.Xor) {
			continue
		}
		times := int64(1)
		if op == collective.Mean {
			times = 7
		}
		for _, length := range []int{0, 1, 333} {
			v, want := make([]T, length), make([]T, length)
			agg.Convert(v, vector(length, func(i int) int64 { return times * element(g.Rank(), i) }))
			agg.Convert(want, vector(length, func(i int) int64 {
				x := element(0, i)
				for rank := 1; rank < 7; rank++ {
					x = ops[op](x, element(rank, i))
				}
				return x
			}))
			if n, err := collective.AllReduce(ctx, g, v, op); err != nil || n != 7 {
				return fmt.Errorf("%d ranks contributed: %w", n, err)
			}
			if err := expect(op.String(), v, func(i int) T { return want[i] }); err != nil {
				return err
			}
		}
	}
	return nil
}

// segments runs the calls that have one for each rank, in place and not, with an odd number of bytes.
func segments(ctx context.Context, g *collective.Group) error {
	for _, length := range []int{0, 1, 601} {
		for _, inPlace := range []bool{false, true} {
			element := func(i int) uint8 { return uint8(i % 31) }
			mine := func(i int) uint8 { return element(g.Rank()*length + i) }
			var all, own []uint8
			reset := func(fillAll bool) {
				all, own = make([]uint8, 7*length), make([]uint8, length)
				if inPlace {
					own = all[g.Rank()*length:][:length]
				}
				if fillAll {
					copy(all, vector(len(all), element))
				} else {
					copy(own, vector(length, mine))
				}
			}
			reset(false)
			_, err := collective.AllGather(ctx, g, all, own)
			errs := []error{err, expect("AllGather", all, element)}

			reset(true)
			_, err = collective.ReduceScatter(ctx, g, own, all, collective.Sum)
			errs = append(errs, err, expect("ReduceScatter", own, func(i int) uint8 { return 7 * mine(i) }))

			for _, root := range []int{0, 5} {
				if reset(false); g.Rank() != root {
					all = nil
				}
				_, err = collective.Gather(ctx, g, all, own, root)
				errs = append(errs, err, expect("Gather", all, element))

				if reset(g.Rank() == root); g.Rank() != root {
					clear(own)
					all = nil
				}
				errs = append(errs, collective.Scatter(ctx, g, own, all, root), expect("Scatter", own, mine))
			}
			if err := errors.Join(errs...); err != nil {
				return err
			}
		}
	}
	return nil
}

// progress writes the input only as it is awaited, and reads the output as soon as it is done.
func progress(ctx context.Context, g *collective.Group) error {
	v, written := make([]int32, 1000), 0
	var read []int32
	_, err := collective.AllReduce(ctx, g.With(collective.Progress{
		Await: func(n int) error {
			for ; written < n; written++ {
				v[written] = int32(written)
			}
			return nil
		},
		Done: func(n int) { read = append(read, v[len(read):n]...) },
	}), v, collective.Sum)
	if err != nil || len(read) != len(v) {
		return fmt.Errorf("%d elements were done: %w", len(read), err)
	}
	gone := g.With(collective.Progress{Await: func(int) error { return errors.New("the client is gone") }})
	return errors.Join(
		expect("progress", read, func(i int) int32 { return int32(7 * i) }),
		mentions(collective.Broadcast(ctx, gone, v, 3), "the client is gone"))
}

// feedback has one rank send a tenth of a code 50 times. A call that fails in between must change nothing.
func feedback(ctx context.Context, g *collective.Group) error {
	const length = 3 * agg.Int8Block
	op, total := collective.Sum.Rounded(agg.Int8).WithFeedback(agg.NewFeedback(length)), make([]float32, length)
	for step := range 50 {
		v := make([]float32, length)
		if g.Rank() == 3 {
			v = slices.Repeat([]float32{127, 0.1}, length/2)
		}
		failing := g.With(collective.Progress{Await: func(n int) error {
			if n == length {
				return errors.New("the last chunk never came")
			}
			return nil
		}})
		if step%10 == 0 {
			if _, err := collective.AllReduce(ctx, failing, slices.Clone(v), op); err == nil {
				return errors.New("a call that was to fail has not")
			}
		}
		if _, err := collective.AllReduce(ctx, g, v, op); err != nil {
			return err
		}
		for i, x := range v {
			total[i] += x
		}
	}
	return expect("feedback", total, func(i int) float32 { return []float32{50 * 127, 5}[i%2] })
}

// same reduces a value that all ranks have, and checks the result.
func same[T agg.Element](ctx context.Context, g *collective.Group, op collective.Op, value, want float64) error {
	v, got := make([]T, 20), make([]float64, 20)
	agg.Convert(v, slices.Repeat([]float64{value}, 20))
	_, err := collective.AllReduce(ctx, g, v, op)
	agg.Convert(got, v)
	return errors.Join(err, expect(fmt.Sprintf("%v of %T", op, v), got, func(int) float64 { return want }))
}

func largeMeans(ctx context.Context, g *collective.Group) error {
	return errors.Join(
		same[float32](ctx, g, collective.Mean.Rounded(agg.FP16), 20_480, 20_480),
		same[float32](ctx, g, collective.Mean.Rounded(agg.FP16Inf), 61_440, 61_440),
		same[agg.Float16](ctx, g, collective.Mean, 61_440, 61_440),
		same[int8](ctx, g, collective.Mean, -128, -128),
		same[int32](ctx, g, collective.Mean, math.MaxInt32, math.MaxInt32))
}

func overflowToInf(ctx context.Context, g *collective.Group) error {
	return errors.Join(
		same[float32](ctx, g, collective.Sum.Rounded(agg.FP16Inf), 20_000, math.Inf(1)),
		same[float32](ctx, g, collective.Mean.Rounded(agg.FP16Inf), -1e6, math.Inf(-1)),
		same[agg.Float16](ctx, g, collective.Sum, 20_000, math.Inf(1)))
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
	for _, p := range []agg.Precision{agg.Full, agg.BF16, agg.FP16, agg.FP16Inf, agg.Int8} {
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
		fed := collective.Sum.Rounded(agg.Int8).WithFeedback(agg.NewFeedback(len(v)))
		var all []byte
		for _, op := range []collective.Op{
			collective.Sum, collective.Sum.Rounded(agg.BF16), collective.Mean.Rounded(agg.FP16Inf), collective.Sum.Rounded(agg.Int8), fed, fed,
		} {
			sum := slices.Clone(v)
			if _, err := collective.AllReduce(ctx, g, sum, op); err != nil {
				return err
			}
			all = agg.AppendDense(all, sum)
		}
		mu.Lock()
		defer mu.Unlock()
		results[maphash.Bytes(seed, all)]++
		return nil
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
	if eighth := dense(agg.Int8); eighth*35 > full*10 {
		t.Errorf("%d bytes in int8, and %d at full precision", eighth, full)
	}
	if half > full*51/100 || few > full*3/100 || all > full {
		t.Errorf("bytes on the links: %d dense, %d in bf16, %d with 1%% of the elements, %d with all of them", full, half, few, all)
	}
}
