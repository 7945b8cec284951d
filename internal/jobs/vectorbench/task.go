package vectorbench

import (
	"bytes"
	"context"
	"fmt"
	"math"
	goruntime "runtime"
	"unsafe"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/collective"
	"github.com/tributary/tributary/runtime"
)

// Task is a worker's part.
func Task(ctx context.Context, rank *runtime.Rank) error {
	o, err := parseOptions(rank.Params())
	if err != nil {
		return err
	}
	group, v := collective.Wrap(rank), make([]float32, o.Bytes/4)
	op := collective.Sum.Rounded(o.Precision)
	if o.Precision == agg.Int8 { // as in training
		op = op.WithFeedback(agg.NewFeedback(len(v)))
	}
	for round := 0; o.Rounds == 0 || round-o.Warmup < o.Rounds; round++ {
		fill(v, round, rank.Index())
		if stop, err := rank.Ask(ctx, nil); err != nil || len(stop) > 0 {
			return err
		}
		if _, err := collective.AllReduce(ctx, group, v, op); err != nil {
			return err
		}
		if _, err := rank.Ask(ctx, nil); err != nil {
			return err
		}
		if err := check(v, round, rank.Size(), o.Precision); err != nil {
			return err
		}
	}
	return nil
}

// The vectors repeat, which makes them quick to fill and to check. The period
// is prime, so that a chunk in the wrong place shows.
const period = 251

// element is exact in 16 bits, and so is any sum of them in float32.
func element(index, round, rank int) float32 {
	return float32((index*(rank+1)+round)%period+1) / 256
}

func fill(v []float32, round, rank int) {
	for i := range min(period, len(v)) {
		v[i] = element(i, round, rank)
	}
	for done := period; done < len(v); {
		done += copy(v[done:], v[:min(done, 256*period)]) // from what stays in the cache
		goruntime.Gosched()                               // copy cannot be preempted, and gigabytes of it would silence the worker
	}
}

func check(v []float32, round, ranks int, p agg.Precision) error {
	want := make([]float64, period)
	for i := range want {
		for rank := range ranks {
			want[i] += float64(element(i, round, rank))
		}
	}
	if len(v) > period && bytes.Equal(memory(v[period:]), memory(v[:len(v)-period])) {
		v = v[:period] // the rest repeats it, unless blocks were rounded
	}
	share, amount := slack(ranks, p)
	for i, x := range v {
		if sum := want[i%period]; !(math.Abs(float64(x)-sum) <= sum*share+amount) {
			return fmt.Errorf("the sum is wrong: element %d is %v, not %v", i, x, sum)
		}
	}
	return nil
}

// slack returns how far off rounding may leave a sum: by a share of it, and by an amount.
func slack(ranks int, p agg.Precision) (share, amount float64) {
	switch n := float64(ranks); p {
	case agg.Full:
		return 0, 0
	case agg.BF16: // each merge rounds once, and there are fewer merges than ranks
		return n * 0x1p-8, 0
	case agg.Int8: // each level is off by a code at most, and lower ones by far less in all
		return 0, min(n, 8) * n / 127
	default:
		return n * 0x1p-11, 0
	}
}

func memory(v []float32) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&v[0])), 4*len(v))
}
