package reducer

import (
	"context"
	"fmt"
	"time"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce/internal/protocol"
	"github.com/tributary/tributary/runtime"
)

// inputs is the list of files that one worker makes and the others check.
type inputs struct {
	lister int
	listed time.Time // when the list was complete
	files  []corpus.File
	notes  []string

	judged  bool
	fault   error // of culprit, which fails the job with it
	culprit int
	sharing map[string]int // workers by machine
}

// join makes the first worker the lister, and holds the others until there is a list.
func (r *Reducer) join(ctx context.Context, rank int, machine protocol.Machine) (protocol.Answer, error) {
	r.workers[rank].machine = machine
	in := &r.inputs
	err := r.await(ctx, rank, func() bool { return !in.listed.IsZero() || in.lister == nobody })
	if err == nil && in.lister == nobody {
		in.lister = rank
		r.job.Progress(runtime.Progress{Stage: "listing inputs on " + r.names[rank]})
	}
	return protocol.Answer{List: in.lister == rank}, err
}

func (r *Reducer) publish(page protocol.Question) {
	in := &r.inputs
	in.files, in.notes = append(in.files, page.Files...), append(in.notes, page.Notes...)
	if !page.More {
		in.listed = time.Now()
		r.job.Progress(runtime.Progress{Stage: "checking inputs"})
		r.changed.Broadcast()
	}
}

func (r *Reducer) fetch(rank, from int) protocol.Answer {
	r.workers[rank].fetched = time.Now()
	rest := r.inputs.files[min(max(from, 0), len(r.inputs.files)):]
	n := min(len(rest), protocol.FilesPerPage)
	return protocol.Answer{Files: rest[:n], More: n < len(rest)}
}

// checked holds a worker until all have checked the files. If any has a problem, the map
// never starts: the worker at fault gets an error, so that the job fails under its name.
func (r *Reducer) checked(ctx context.Context, rank int, problem string) (protocol.Answer, error) {
	w, in := &r.workers[rank], &r.inputs
	w.problem = problem
	delete(r.unchecked, rank)
	err := r.await(ctx, rank, func() bool {
		if in.fault != nil && r.workers[in.culprit].lost {
			in.judged, in.fault = false, nil
		}
		if !in.judged && len(r.unchecked) == 0 {
			if in.culprit, in.fault = r.judge(); in.fault == nil {
				r.startMap()
			}
			in.judged = true
			r.changed.Broadcast()
		}
		return in.judged && (in.fault == nil || in.culprit == rank)
	})
	if err == nil {
		err = in.fault
	}
	return protocol.Answer{Threads: r.threads(w)}, err
}

// judge finds the odd one out. That is the lister if all of several others disagree with it.
func (r *Reducer) judge() (culprit int, fault error) {
	var differing []int
	others, lister := 0, r.inputs.lister
	for rank, w := range r.live() {
		if rank != lister {
			others++
		}
		if w.problem != "" {
			differing = append(differing, rank)
		}
	}
	if len(differing) == 0 {
		return nobody, nil
	}
	first := differing[0]
	problem := r.workers[first].problem
	switch {
	case len(differing) == 1:
		return first, fmt.Errorf("%s (compared with worker %s)", problem, r.names[lister])
	case len(differing) == others && !r.workers[lister].lost:
		return lister, fmt.Errorf("its inputs are not those of any other worker; on %s: %s", r.names[first], problem)
	}
	return first, fmt.Errorf("%s (compared with worker %s; %d workers differ)", problem, r.names[lister], len(differing))
}

// threads divides a machine's cores among the workers on it.
func (r *Reducer) threads(w *worker) int {
	sharing := max(r.inputs.sharing[w.machine.ID], 1)
	return max(min((w.machine.Cores+sharing-1)/sharing, w.machine.Allowed), 1)
}
