package reducer

import (
	"context"

	"github.com/tributary/tributary/mapreduce/internal/protocol"
	"github.com/tributary/tributary/mapreduce/internal/table"
	"github.com/tributary/tributary/runtime"
)

// maxChunk leaves room below the runtime's limits for an estimate that is far off.
const maxChunk = 1 << 20

// layout says how workers divide their messages. It depends only on the set of
// all keys, so it stays right when a worker is lost and others map its splits.
type layout struct {
	chunks                int
	forecasting, forecast bool
}

// size holds a worker until all have sketched their keys, or until there is more to map.
func (r *Reducer) size(ctx context.Context, rank int, sketch table.Sketch) (protocol.Answer, error) {
	r.workers[rank].sketch = sketch
	delete(r.unsized, rank)
	err := r.await(ctx, rank, func() bool {
		switch {
		case r.layout.chunks > 0:
		case !r.mapped():
			r.unsized[rank] = true
		case len(r.unsized) == 0:
			r.layOut()
		default:
			return false
		}
		return true
	})
	// Samples go around the tree and are merged by nobody, so only the strategy that needs them pays for them.
	return protocol.Answer{Chunks: r.layout.chunks, Sample: r.job.Strategy() == "smc-bytes"}, err
}

func (r *Reducer) layOut() {
	var all table.Sketch
	for _, w := range r.live() {
		all = all.Union(w.sketch)
	}
	r.layout.chunks = int(all.Bytes()/int64(min(r.job.ChunkSize(), maxChunk))) + 1
	r.job.Progress(runtime.Progress{Stage: "reduce", Total: int64(r.layout.chunks), Unit: "chunks"})
	r.changed.Broadcast()
}

// sample holds a worker until the job has been planned with the samples of all. A sample is a
// whole chunk: sparser keys compress less well, and half of one predicts up to 17% too much.
func (r *Reducer) sample(ctx context.Context, rank int, sample []byte) error {
	r.workers[rank].sample = sample
	delete(r.unsampled, rank)
	return r.await(ctx, rank, func() bool {
		if !r.layout.forecasting && len(r.unsampled) == 0 {
			r.startForecast()
		}
		return r.layout.forecast
	})
}

func (r *Reducer) startForecast() {
	f := runtime.Forecast{Op: r.params.Merge().String(), Compress: !r.params.Uncompressed, Samples: map[int][]byte{}, Scale: float64(r.layout.chunks)}
	for rank, w := range r.live() {
		f.Samples[rank], w.sample = w.sample, nil
	}
	r.layout.forecasting = true
	r.background(func(ctx context.Context) {
		err := r.job.Forecast(ctx, f)
		r.mu.Lock()
		defer r.mu.Unlock()
		r.layout.forecast = true
		r.fail(err)
	})
}
