package deal

import (
	"slices"
	"time"
)

// The job waits for a worker at least for patience, and for stuckFactor
// times as long as an idle one took over a whole split.
const (
	patience    = 10 * time.Second
	stuckFactor = 10
)

// Stuck returns a worker that had better be dropped, because it hangs or crawls
// while another is idle and could do its work. It names a worker once.
func (d *Dealer) Stuck(now time.Duration) (rank int, ok bool) {
	var idle, all worker // the most of each figure
	live, anyIdle := 0, false
	for _, w := range d.workers {
		if w.lost {
			continue
		}
		live, all.active = live+1, max(all.active, w.active)
		if w.owed == 0 {
			anyIdle, idle.longest, idle.largest = true, max(idle.longest, w.longest), max(idle.largest, w.largest)
		}
	}
	if !anyIdle {
		return 0, false
	}
	for rank, w := range d.workers {
		// Dropping it throws away its finished splits, so wait as long as those would take the others.
		redo := w.longest * time.Duration(len(w.finished)) / time.Duration(max(live-1, 1))
		limit := max(patience, stuckFactor*idle.longest, min(redo, w.active))
		// While anybody moves, one that does not may only be waiting for a processor.
		hangs := len(w.running) > 0 && now-all.active > limit
		crawls := slices.ContainsFunc(w.running, func(i int) bool { return d.splits[i].crawls(now, limit, idle.largest) })
		if (hangs || crawls) && d.blame(w.running) {
			return rank, true
		}
	}
	return 0, false
}

// crawls reports whether s has taken longer than limit and will take that long again.
// A split far larger than usual, which is a file that cannot be divided, is slow for anybody.
func (s split) crawls(now, limit time.Duration, usual int64) bool {
	age := now - s.started
	return s.read > 0 && s.size <= 2*usual && age > limit &&
		age.Seconds()*float64(s.size-s.read)/float64(s.read) > limit.Seconds()
}

// blame marks splits in which a worker is stuck. It returns false if another was stuck in one before.
func (d *Dealer) blame(splits []int) bool {
	if slices.ContainsFunc(splits, func(i int) bool { return d.splits[i].blamed }) {
		return false
	}
	for _, i := range splits {
		d.splits[i].blamed = true
	}
	return true
}
