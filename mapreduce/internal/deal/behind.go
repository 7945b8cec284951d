package deal

import (
	"container/heap"
	"time"
)

const (
	// A worker is clearly behind if, at its pace so far, it needs more than
	// grace and more than 1/lag of the time that it has had.
	grace = 100 * time.Millisecond
	lag   = 16

	// All idle workers ask who is behind, so one look at everybody serves them for this long.
	compareInterval = grace / 2
)

// takeOver moves to w the last waiting split of the worker that is furthest behind, if any clearly is.
func (d *Dealer) takeOver(w *worker, now time.Duration) bool {
	if now-d.compared >= compareInterval {
		d.compare(now)
	}
	for len(d.laggards) > 0 {
		slowest := heap.Pop(&d.laggards).(laggard).worker
		if !slowest.behind(now - d.dealt) {
			continue
		}
		last := len(slowest.queued) - 1
		index := slowest.queued[last]
		size := d.splits[index].size
		slowest.queued, slowest.owed = slowest.queued[:last], slowest.owed-size
		w.queued, w.owed = append(w.queued, index), w.owed+size
		heap.Push(&d.laggards, laggard{slowest, slowest.owed})
		return true
	}
	return false
}

func (d *Dealer) compare(now time.Duration) {
	d.laggards, d.compared = d.laggards[:0], now
	for i := range d.workers {
		if w := &d.workers[i]; w.behind(now - d.dealt) {
			d.laggards = append(d.laggards, laggard{w, w.owed})
		}
	}
	heap.Init(&d.laggards)
}

// behind reports whether w is clearly behind, and has a split that another could take.
func (w *worker) behind(elapsed time.Duration) bool {
	needs := elapsed.Seconds() * float64(w.owed) / float64(max(w.paid, 1))
	return len(w.queued) > 0 && elapsed > 5*grace && needs > max(grace, elapsed/lag).Seconds()
}

type laggard struct {
	worker *worker
	owed   int64 // when it was found
}

// laggards is a heap with the one that owes most on top.
type laggards []laggard

func (h laggards) Len() int           { return len(h) }
func (h laggards) Less(i, j int) bool { return h[i].owed > h[j].owed }
func (h laggards) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *laggards) Push(x any)        { *h = append(*h, x.(laggard)) }

func (h *laggards) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
