package protocol_test

import (
	"flag"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

var schedules = flag.Uint64("schedules", 3000, "how many seeds to simulate")

func TestSimulation(t *testing.T) {
	n := *schedules
	if testing.Short() {
		n /= 10
	}
	var reached counts
	for seed := range n {
		w := newWorld(seed, &reached)
		if w.run(); w.err != nil {
			t.Fatalf("seed %d: %v", seed, w.err)
		}
	}
	t.Logf("%d schedules reached %+v", n, reached)
	for field, count := range reflect.ValueOf(reached).Fields() {
		if count.Int() == 0 {
			t.Errorf("no schedule reached %s", field.Name)
		}
	}
}

// run plays one schedule to its end. Faults fall anywhere, and often into the recovery from another.
func (w *world) run() {
	faults, rarity := w.IntN(30), 2+w.IntN(60)
	for idle := 0; w.err == nil && idle < 10; {
		if !w.step() {
			w.tick()
			idle++
		}
		if faults > 0 && !w.job.Over() && w.IntN(rarity) == 0 {
			faults--
			[]func(){
				w.tick, w.loseProxy, w.loseProxy, w.startProxy, w.breakLink, w.breakLink,
				w.loseWorker, w.loseRank, w.loseRank, w.replaceRank, w.replaceRank,
			}[w.IntN(11)]()
		}
	}
	w.check()
}

// cut loses the last part of what is in a pipe, and all that is sent later.
func (w *world) cut(p *pipe) { p.queue, p.broken = p.queue[:w.IntN(len(p.queue)+1)], true }

// sever breaks a data connection. The member that dialled it says so, if its route needs it.
func (w *world) sever(child *member, parent int) {
	c := child.parents[parent]
	if c.broken() {
		return
	}
	for _, p := range slices.Concat(c.up, c.down) {
		w.cut(p)
	}
	if !child.crashed && child.merger != nil {
		w.tell(child, protocol.Broken{Epoch: child.prepared.Epoch, Parent: parent, Reason: "cut"})
	}
}

// lose crashes a member, or else leaves it running on, as one does that was only frozen or cut off.
// The coordinator learns of it after any delay.
func (w *world) lose(m *member, crash bool) {
	if m.crashed = m.crashed || crash; crash {
		w.cut(w.controlPipe(m.ID, route.Coordinator))
		for _, id := range slices.Sorted(maps.Keys(m.parents)) {
			w.sever(m, id)
		}
		for _, id := range slices.Sorted(maps.Keys(m.children)) {
			w.sever(w.members[id], m.ID)
		}
	}
	w.newPipe().send(func() {
		delete(w.live, m.ID)
		w.controlPipe(route.Coordinator, m.ID).broken = true
		w.newPipe().send(func() { w.event(m.ID, protocol.MemberLost{Member: m.ID, Reason: "it has gone"}) })
	})
}

func (w *world) anyMember() *member { return w.members[1+w.IntN(len(w.members)-1)] }

func (w *world) loseProxy() {
	if m := w.anyMember(); m.Proxy {
		w.lose(m, w.IntN(2) == 0)
	}
}

func (w *world) startProxy() {
	w.addProxy(w.IntN(w.tree.Len()))
	w.event(route.Coordinator, protocol.Reconsider{Reason: "a proxy joined"})
	w.tick()
}

func (w *world) breakLink() {
	if m := w.anyMember(); len(m.parents) > 0 {
		parents := slices.Sorted(maps.Keys(m.parents))
		w.sever(m, parents[w.IntN(len(parents))])
	}
}

func (w *world) loseWorker() {
	if m := w.anyMember(); !m.Proxy && m != w.current[0].worker && (w.elastic || w.IntN(4) == 0) {
		w.lose(m, w.IntN(2) == 0)
	}
}

// loseRank has one evicted, give up, or finish or leave before the others.
func (w *world) loseRank() {
	r := w.current[w.IntN(len(w.current))]
	switch {
	case !w.elastic || r.index == 0 || r.machine == nil || r.finished:
	case w.IntN(3) == 0:
		w.event(route.Coordinator, protocol.Evict{Rank: r.index, Reason: "it fell behind"})
	case w.IntN(2) == 0:
		r.last, r.leaves = r.pushed, w.IntN(2) == 0
	default:
		r.stopped = true
		w.tell(r.worker, protocol.Finished{Rank: r.index, Quit: "it gave up"})
	}
}

func (w *world) replaceRank() {
	index := slices.IndexFunc(w.current, func(r *rank) bool { return r.lost })
	if index < 0 || w.job.Closing() {
		return
	}
	worker := w.current[0].worker
	if w.IntN(3) > 0 || w.live[worker.ID] == nil {
		worker = w.addWorker()
	}
	w.current[index] = w.newRank(index, worker)
	w.event(route.Coordinator, protocol.Replace{Rank: index, Worker: worker.ID})
}

// check looks at the end, when nothing is in flight.
func (w *world) check() {
	epoch, layout := w.job.Epoch()
	w.counts.epochs += epoch
	if err := w.job.Err(); err != nil {
		w.counts.failedJobs++
		gone, cutOff := strings.Contains(err.Error(), "was lost: it has gone"), strings.Contains(err.Error(), "cannot keep a link")
		tooFew := strings.Contains(err.Error(), "that leaves 0") && w.rankZeroLost
		if !cutOff && !tooFew && (w.elastic || !gone) {
			w.failf("the job has failed: %w", err)
		}
		return
	}
	if !w.job.Over() {
		w.failf("the job hangs in epoch %d", epoch)
	}
	if w.rankZeroLost { // it was silent or could not keep its link, and the rounds that it was to fail may pass
		return
	}
	for round := range w.rounds {
		w.checkRound(round)
	}
	undisturbed := !slices.ContainsFunc(w.pipes, func(p *pipe) bool { return p.broken }) && !slices.ContainsFunc(w.ranks, func(r *rank) bool { return r.stopped && !r.finished || r.lost })
	for id := range layout.Routes {
		if m := w.members[id]; undisturbed && m.merger != nil && m.merger.Chunks() > 0 {
			w.failf("member %d still remembers %d chunks", id, m.merger.Chunks())
		}
	}
}
