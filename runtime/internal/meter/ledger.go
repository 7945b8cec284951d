package meter

import "time"

// freshFor is how long a member's rates stand if it says no more.
const freshFor = 3 * Interval

// A Ledger adds up members' readings: of one job, or of all.
type Ledger map[Way]*Account

// An Account is a ledger's entry for one way.
type Account struct {
	Counts
	Streams int // messages in each round of the latest epoch
	epoch   int
	spent   time.Duration // the clock up to which BackedUp has been counted
	recent  map[source]stamped
}

type source struct {
	member string
	job    int
}

type stamped struct {
	Rates
	at time.Duration
}

// Add enters a reading that a member has made.
func (l Ledger) Add(now time.Duration, member string, r Reading) {
	a := l[r.Way]
	if a == nil {
		a = &Account{recent: map[source]stamped{}}
		l[r.Way] = a
	}
	// Below a switch without a proxy, several members report the same time spent waiting.
	a.spent = max(a.spent, now-max(r.BackedUp, 2*Interval))
	r.BackedUp = min(r.BackedUp, now-a.spent)
	a.spent += r.BackedUp
	a.Add(r.Counts)
	if r.Epoch > a.epoch {
		a.epoch, a.Streams = r.Epoch, 0
	}
	if r.Epoch == a.epoch {
		a.Streams = max(a.Streams, r.Streams)
	}
	for s, rates := range a.recent {
		if now-rates.at > freshFor {
			delete(a.recent, s)
		}
	}
	a.recent[source{member, r.Job}] = stamped{r.Recent, now}
}

// Get returns a copy of a way's account, which is empty if nothing has gone that way.
func (l Ledger) Get(way Way) Account {
	if a := l[way]; a != nil {
		return *a
	}
	return Account{}
}

// Recent returns the rates of all members and jobs together.
func (a Account) Recent(now time.Duration) (sum Rates) {
	for _, rates := range a.recent {
		if now-rates.at <= freshFor {
			sum.Throughput += rates.Throughput
			sum.BackedUp = min(1, sum.BackedUp+rates.BackedUp)
		}
	}
	return sum
}
