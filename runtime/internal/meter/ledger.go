package meter

import (
	"maps"
	"time"
)

// A Ledger adds up members' readings: of one job, or of all. The zero Ledger is ready for use.
type Ledger struct {
	accounts map[Way]*account
	// Epoch is the latest in which a rank has sent anything, and Chunks how many each has sent in it.
	Epoch  int
	Chunks int64
}

// A Total is what a ledger has for one way.
type Total struct {
	Counts
	Recent Rates // of all members and jobs together
	// These are as in a Reading, for the ledger's epoch.
	Streams int
	Carried int64
}

type account struct {
	Counts
	spent  time.Duration // the clock up to which BackedUp has been counted
	recent map[source]stamped

	epoch   int
	streams map[int]int // by member
	carried int64
}

type source struct{ member, job int }

type stamped struct {
	Rates
	until time.Duration // it stands until then, if the member says no more
}

// Add enters a reading by a member, which reports that often.
func (l *Ledger) Add(now, every time.Duration, member int, r *Reading) {
	a := l.accounts[r.Way]
	if a == nil {
		if l.accounts == nil {
			l.accounts = map[Way]*account{}
		}
		a = &account{recent: map[source]stamped{}, streams: map[int]int{}}
		l.accounts[r.Way] = a
	}
	// Several members may report the same time spent waiting.
	counts := r.Counts
	a.spent = max(a.spent, now-max(counts.BackedUp, 2*every))
	counts.BackedUp = min(counts.BackedUp, now-a.spent)
	a.spent += counts.BackedUp
	a.Add(counts)
	a.recent[source{member, r.Job}] = stamped{r.Recent, now + 3*every}

	if r.Epoch > a.epoch {
		a.epoch, a.carried = r.Epoch, 0
		clear(a.streams)
	}
	if r.Epoch == a.epoch {
		a.carried += r.Carried
		if r.Streams > a.streams[member] {
			a.streams[member] = r.Streams
		}
	}
}

// Sent enters how many chunks a rank has sent in an epoch.
func (l *Ledger) Sent(epoch int, chunks int64) {
	switch {
	case chunks == 0:
	case epoch > l.Epoch:
		l.Epoch, l.Chunks = epoch, chunks
	case epoch == l.Epoch:
		l.Chunks = max(l.Chunks, chunks)
	}
}

// Forget drops the totals of some ways.
func (l *Ledger) Forget(gone func(Way) bool) {
	maps.DeleteFunc(l.accounts, func(way Way, _ *account) bool { return gone(way) })
}

// Totals returns those of every way that anything has gone. It forgets rates that are out of date.
func (l *Ledger) Totals(now time.Duration) map[Way]Total {
	totals := make(map[Way]Total, len(l.accounts))
	for way, a := range l.accounts {
		t := Total{Counts: a.Counts}
		for s, rates := range a.recent {
			if now > rates.until {
				delete(a.recent, s)
				continue
			}
			t.Recent.Throughput += rates.Throughput
			t.Recent.BackedUp = min(1, t.Recent.BackedUp+rates.BackedUp)
		}
		if a.epoch >= l.Epoch {
			t.Carried = a.carried
			for _, n := range a.streams {
				t.Streams += n
			}
		}
		totals[way] = t
	}
	return totals
}
