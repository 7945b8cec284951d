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
	for round := 0; o.Rounds == 0 || round-o.Warmup < o.Rounds; round++ {
		fill(v, round, rank.Index())
		if _, err := rank.Ask(ctx, nil); err != nil {
			return err
		}
		if _, err := collective.AllReduce(ctx, group, v, collective.Sum.Rounded(o.Precision)); err != nil {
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

// element is exact at every precision, and so is any sum of them in float32.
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
	// Each merge rounds once, and there are fewer merges than ranks.
	slack := float64(ranks) * [...]float64{agg.Full: 0, agg.BF16: 0x1p-8, agg.FP16: 0x1p-11}[p]
	for i := range min(period, len(v)) {
		var want float64
		for rank := range ranks {
			want += float64(element(i, round, rank))
		}
		if !(math.Abs(float64(v[i])-want) <= want*slack) {
			return fmt.Errorf("the sum is wrong: element %d is %v, not %v", i, v[i], want)
		}
	}
	// At half precision a new plan in mid-round changes the rounding, and with it the pattern.
	if len(v) <= period || bytes.Equal(memory(v[period:]), memory(v[:len(v)-period])) {
		return nil
	}
	for i, x := range v {
		if want := float64(v[i%period]); !(math.Abs(float64(x)-want) <= 2*want*slack) {
			return fmt.Errorf("the sum is wrong: element %d is %v, not %v", i, x, want)
		}
	}
	return nil
}

func memory(v []float32) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&v[0])), 4*len(v))
}
