package protocol

import (
	"flag"
	"slices"
	"testing"

	"github.com/tributary/tributary/runtime/internal/frame"
)

var schedules = flag.Uint64("schedules", 5000, "how many seeds to simulate")

func TestEveryWorkerCountsExactlyOnce(t *testing.T) {
	n := *schedules
	if testing.Short() {
		n /= 20
	}
	epochs := 0
	for seed := range n {
		w := newWorld(seed, true)
		if w.run(); w.err != nil {
			t.Fatalf("seed %d: %v", seed, w.err)
		}
		epochs += w.route.Epoch
	}
	t.Logf("%d schedules with %d epochs", n, epochs)
}

// This shows that the simulation can fail, and that epochs are what keeps it from failing.
func TestSimulationFailsWithoutTheEpochCheck(t *testing.T) {
	const n = 500
	var failures []error
	for seed := range uint64(n) {
		w := newWorld(seed, false)
		if w.run(); w.err != nil {
			failures = append(failures, w.err)
		}
	}
	if len(failures) == 0 {
		t.Fatal("no schedule failed")
	}
	t.Logf("%d of %d schedules failed, the first with: %v", len(failures), n, failures[0])
}

// run plays one schedule to its end. Faults fall anywhere, also into the recovery from another.
func (w *world) run() {
	faults, rarity := w.IntN(10), 2+w.IntN(40)
	for w.err == nil && w.step() {
		if faults > 0 && w.IntN(rarity) == 0 {
			faults--
			[]func(){w.loseProxy, w.loseProxy, w.addProxy, w.breakLink, w.replan, w.loseRank, w.replaceRank}[w.IntN(7)]()
		}
	}
	w.check()
}

// notice has the coordinator learn of something, after any delay.
func (w *world) notice(do func()) { w.send(w.newID(), coordinator, do) }

// strike crashes a member, or else leaves it running on, as one does that was only frozen or cut off.
func (w *world) strike(id string) {
	if w.IntN(2) == 0 {
		return
	}
	for _, p := range w.pipes {
		if p.from == id || p.to == id {
			w.cut(p)
		}
	}
}

// cut loses the last part of what is in a pipe, and all that is sent later.
func (w *world) cut(p *pipe) { p.queue, p.broken = p.queue[:w.IntN(len(p.queue)+1)], true }

func (w *world) loseProxy() {
	v := w.IntN(len(w.proxies))
	if id := w.proxies[v]; id != "" {
		w.strike(id)
		w.notice(func() {
			if w.proxies[v] == id {
				w.proxies[v] = ""
				w.replan()
			}
		})
	}
}

func (w *world) addProxy() {
	if v := slices.Index(w.proxies, ""); v >= 0 {
		w.proxies[v] = w.newID()
		w.replan()
	}
}

// breakLink cuts a data connection, which is made anew for the next epoch.
func (w *world) breakLink() {
	p := w.pipes[w.IntN(len(w.pipes))]
	if p.broken || p.from == coordinator || p.to == coordinator || p.from == p.to {
		return
	}
	w.cut(p)
	w.notice(func() {
		p.from = "an old connection, whose last frames may still arrive"
		w.replan()
	})
}

func (w *world) loseRank() {
	if !w.elastic {
		return
	}
	r := w.ranks[1+w.IntN(len(w.ranks)-1)] // rank 0 stays, so that the job has its minimum
	w.strike(r.Worker)
	w.notice(func() {
		r.lost = true
		w.destination.RestartRound()
		w.replan()
	})
}

func (w *world) replaceRank() {
	if rank := slices.IndexFunc(w.ranks, func(r *simRank) bool { return r.lost }); rank >= 0 {
		w.destination.RestartRound()
		w.ranks[rank] = w.newRank(rank)
		w.replan()
	}
}

// check looks at the end, when nothing is in flight. Each commit has been checked as it was made.
func (w *world) check() {
	for round, chunks := range w.chunks {
		var result string
		for chunk := range chunks {
			at := frame.Position{Round: round, Chunk: chunk}
			commits := w.commits[at]
			if len(commits) == 0 || len(commits) > 1 && !w.elastic {
				w.failf("%v was committed %d times", at, len(commits))
				return
			}
			if last := commits[len(commits)-1]; chunk == 0 {
				result = last
			} else if last != result {
				w.failf("round %d has chunks of both %s and %s", round, result, last)
			}
			for _, r := range w.ranks {
				if !r.lost && round >= r.first && r.data[at] != result {
					w.failf("rank %d has %q at %v, want %s", r.Rank, r.data[at], at, result)
				}
			}
		}
	}
}
