// Package deal decides which worker maps which split.
//
// Each worker is dealt a run of neighbouring splits, all runs about equal in
// bytes. A worker's results cannot be told apart by split once they are in its
// table, so a split that was started stays with its worker, and a worker that is
// lost takes all of its splits with it. Every split is thus in exactly one live
// worker's table when the dealing is done.
//
// A Dealer has no clock: callers say how long the job has run.
package deal

import (
	"slices"
	"time"
)

// A Dealer holds the state of the map. It is not safe for concurrent use.
type Dealer struct {
	splits  []split
	workers []worker
	left    int           // splits not finished
	dealt   time.Duration // when splits were last dealt

	laggards laggards // those that were behind at the time compared
	compared time.Duration
}

type split struct {
	size    int64
	read    int64
	started time.Duration
	blamed  bool // a worker was stuck in it: if the next is too, the split is at fault
}

type worker struct {
	queued, running, finished []int
	owed, paid                int64         // bytes not finished, and finished since the last deal
	active                    time.Duration // when it last made progress
	longest                   time.Duration // that it took over a split
	largest                   int64         // split that it finished
	lost                      bool
}

// New deals splits of the given sizes.
func New(sizes []int64, workers int) *Dealer {
	d := &Dealer{splits: make([]split, len(sizes)), workers: make([]worker, workers), left: len(sizes)}
	all := make([]int, len(sizes))
	for i, size := range sizes {
		d.splits[i].size, all[i] = max(size, 1), i
	}
	d.deal(all, 0)
	return d
}

// deal gives each split to the live worker in whose share of the bytes its middle lies.
func (d *Dealer) deal(splits []int, now time.Duration) {
	var live []*worker
	for i := range d.workers {
		if w := &d.workers[i]; !w.lost {
			w.paid = 0
			live = append(live, w)
		}
	}
	if len(live) == 0 {
		return
	}
	var total, before int64
	for _, i := range splits {
		total += d.splits[i].size
	}
	for _, i := range splits {
		size := d.splits[i].size
		middle := (float64(before) + float64(size)/2) / float64(total)
		w := live[min(int(middle*float64(len(live))), len(live)-1)]
		w.queued, w.owed = append(w.queued, i), w.owed+size
		before += size
	}
	d.dealt = now
}

// Next starts a split on a worker, if there is one for it now. A worker may run
// several at once; after is the one that this part of it has just finished, or -1.
func (d *Dealer) Next(rank, after int, now time.Duration) (index int, ok bool) {
	w := &d.workers[rank]
	if w.lost || len(w.queued) == 0 && !d.takeOver(w, now) {
		return 0, false
	}
	at := pick(w, after)
	index = w.queued[at]
	w.queued = slices.Delete(w.queued, at, at+1)
	w.running, w.active = append(w.running, index), now
	d.splits[index].started, d.splits[index].read = now, 0
	return index, true
}

// pick returns a place in w's queue. Neighbouring splits share a compressed block,
// so each part of a worker goes on where it was, or else halves the longest run left.
func pick(w *worker, after int) int {
	if at := slices.Index(w.queued, after+1); at >= 0 && after >= 0 || len(w.running) == 0 {
		return max(at, 0)
	}
	best, longest := 0, 0
	for start, end := 0, 1; end <= len(w.queued); end++ {
		if end == len(w.queued) || w.queued[end] != w.queued[end-1]+1 {
			if end-start > longest {
				best, longest = (start+end)/2, end-start
			}
			start = end
		}
	}
	return best
}

// Advance records how many bytes of a split a worker has read. It returns false if that is not the worker's to map.
func (d *Dealer) Advance(rank, index int, read int64, now time.Duration) bool {
	w := &d.workers[rank]
	if !slices.Contains(w.running, index) {
		return false
	}
	w.active, d.splits[index].read = now, read
	return true
}

// Finish records that a worker has mapped a split. It returns false if that was not the worker's to map.
func (d *Dealer) Finish(rank, index int, now time.Duration) bool {
	w := &d.workers[rank]
	at := slices.Index(w.running, index)
	if at < 0 {
		return false
	}
	s := d.splits[index]
	w.running, w.finished = slices.Delete(w.running, at, at+1), append(w.finished, index)
	w.owed, w.paid = w.owed-s.size, w.paid+s.size
	w.active, w.longest, w.largest = now, max(w.longest, now-s.started), max(w.largest, s.size)
	d.left--
	return true
}

// Lose deals all of a worker's splits to the others, and returns those that it had started.
func (d *Dealer) Lose(rank int, now time.Duration) (started []int) {
	w := d.workers[rank]
	d.workers[rank] = worker{lost: true}
	d.left += len(w.finished)
	started = slices.Concat(w.finished, w.running)
	if again := slices.Concat(started, w.queued); len(again) > 0 {
		slices.Sort(again)
		d.deal(again, now)
	}
	return started
}

// Done reports whether every split is finished by a live worker.
func (d *Dealer) Done() bool { return d.left == 0 }
