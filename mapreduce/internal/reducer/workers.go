package reducer

import (
	"context"
	"fmt"
	"iter"
	"time"

	"github.com/tributary/tributary/mapreduce/internal/protocol"
	"github.com/tributary/tributary/mapreduce/internal/table"
)

// nobody stands in the place of a rank.
const nobody = -1

// checkPatience is how long a worker may take over a page of files, once another has checked them all.
const checkPatience = time.Minute

// A worker is what the destination knows of one rank.
type worker struct {
	lost    bool
	machine protocol.Machine
	fetched time.Time // when it last took a page of files
	problem string
	fed     bool // it has had a batch of the client's input
	sketch  table.Sketch
	sample  []byte
}

func (r *Reducer) live() iter.Seq2[int, *worker] {
	return func(yield func(int, *worker) bool) {
		for rank := range r.workers {
			if w := &r.workers[rank]; !w.lost && !yield(rank, w) {
				return
			}
		}
	}
}

// awaited holds the live ranks that have yet to reach a step.
type awaited map[int]bool

func awaitAll(ranks int) awaited {
	all := make(awaited, ranks)
	for rank := range ranks {
		all[rank] = true
	}
	return all
}

// Lost gives a worker's splits to the others.
func (r *Reducer) Lost(rank int) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	defer r.wakeAll()
	if r.result.complete {
		return nil
	}
	r.workers[rank].lost = true
	for _, step := range []awaited{r.unchecked, r.unsized, r.unsampled} {
		delete(step, rank)
	}
	switch {
	case r.workers[rank].fed:
		return fmt.Errorf("worker %s was lost with its share of piped input, which cannot be read twice: "+
			"run the job again, from a file if you can", r.names[rank])
	case r.mapping.dealer != nil:
		r.mapping.lose(rank)
	case rank == r.inputs.lister && r.inputs.listed.IsZero():
		r.inputs = inputs{lister: nobody}
	}
	r.inputs.notes = append(r.inputs.notes, fmt.Sprintf("worker %s was lost; the others did its share", r.names[rank]))
	return nil
}

// watch wakes those who wait, and drops a worker that the job would wait for in vain.
// The runtime finds the dead and the frozen. This finds one that lives but hangs, as on a dead disk.
func (r *Reducer) watch(ctx context.Context) {
	for ticks := time.Tick(tick); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		r.mu.Lock()
		rank, reason := r.stuck()
		r.wakeAll()
		r.mu.Unlock()
		if rank != nobody {
			r.job.Evict(rank, reason)
		}
	}
}

func (r *Reducer) stuck() (rank int, reason string) {
	if r.mapping.dealer != nil {
		if rank, ok := r.mapping.dealer.Stuck(r.mapping.now()); ok {
			return rank, "it has fallen far behind the others"
		}
	} else if listed := r.inputs.listed; !listed.IsZero() && time.Since(listed) > checkPatience {
		for rank, w := range r.live() {
			if r.unchecked[rank] && time.Since(w.fetched) > checkPatience {
				w.fetched = time.Now()
				return rank, "it hangs while it opens the inputs"
			}
		}
	}
	return nobody, ""
}
