package reducer

import (
	"context"
	"slices"
	"time"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce/internal/deal"
	"github.com/tributary/tributary/mapreduce/internal/protocol"
	"github.com/tributary/tributary/runtime"
)

// mapping is the state of the splits.
type mapping struct {
	dealer      *deal.Dealer // nil until the inputs are checked
	started     time.Time
	splits      []split
	read, total int64 // bytes
}

type split struct {
	corpus.Split
	size, read int64
	stats      corpus.Stats
}

func (r *Reducer) startMap() {
	r.inputs.sharing = map[string]int{}
	for _, w := range r.live() {
		r.inputs.sharing[w.machine.ID]++
	}
	threads := 0
	for _, w := range r.live() {
		threads += r.threads(w)
	}

	m := &r.mapping
	var sizes []int64
	for _, s := range corpus.Splits(r.inputs.files, threads, r.params.Corpus) {
		s.Parts = slices.Clone(s.Parts)
		for i := range s.Parts {
			s.Parts[i].File = corpus.File{}
		}
		m.splits, sizes = append(m.splits, split{Split: s, size: s.Size()}), append(sizes, s.Size())
		m.total += s.Size()
	}
	m.dealer, m.started = deal.New(sizes, len(r.workers)), time.Now()
	for rank, w := range r.workers {
		if w.lost {
			m.lose(rank)
		}
	}
	r.showMap()
}

// next notes what a worker's thread has finished, and waits until there is more for it or none for anybody.
func (r *Reducer) next(ctx context.Context, rank int, finished *protocol.Finished) (work protocol.Answer, body []byte, err error) {
	m, after := &r.mapping, -1
	if finished != nil && m.dealer.Finish(rank, finished.Index, m.now()) {
		after = finished.Index
		m.splits[after].stats = finished.Stats
		m.setRead(after, m.splits[after].size)
		r.showMap()
		if r.mapped() {
			r.wakeAll()
		}
	}
	err = r.awaitOn(ctx, &r.idle, rank, func() bool {
		if index, ok := m.dealer.Next(rank, after, m.now()); ok {
			work = protocol.Answer{Split: &m.splits[index].Split, Index: index}
			return true
		}
		return r.stream.offers() || r.mapped()
	})
	if err == nil && work.Split == nil && r.stream.offers() {
		return r.feed(rank)
	}
	return work, nil, err
}

// mapped reports whether all input is with live workers.
func (r *Reducer) mapped() bool {
	streamed := !r.params.Stream || r.stream.ended && len(r.stream.waiting) == 0
	return streamed && r.mapping.dealer != nil && r.mapping.dealer.Done()
}

func (r *Reducer) advance(rank int, read map[int]int64) {
	m := &r.mapping
	for index, n := range read {
		if m.dealer.Advance(rank, index, n, m.now()) {
			m.setRead(index, min(n, m.splits[index].size))
		}
	}
	r.showMap()
}

func (r *Reducer) showMap() {
	progress := runtime.Progress{Stage: "map", Done: r.mapping.read + r.stream.bytes, Unit: "bytes"}
	if !r.params.Stream {
		progress.Total = r.mapping.total
	}
	r.job.Progress(progress)
}

func (m *mapping) now() time.Duration { return time.Since(m.started) }

func (m *mapping) setRead(index int, n int64) {
	m.read += n - m.splits[index].read
	m.splits[index].read = n
}

func (m *mapping) lose(rank int) {
	for _, index := range m.dealer.Lose(rank, m.now()) {
		m.setRead(index, 0)
	}
}

// stats counts each split once, however often it was mapped.
func (m *mapping) stats() (total corpus.Stats) {
	for _, s := range m.splits {
		total.Add(s.stats)
	}
	return total
}
