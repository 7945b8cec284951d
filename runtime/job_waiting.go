package runtime

import (
	"fmt"
	"slices"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
)

const (
	// Ranks or a link hold a job back if they are idle, or it is backed up, this share of the time.
	holdingBack = 0.3
	// Ranks that are idle for this share of the idlest one's time are named with it.
	nearlyAsIdle = 0.8
)

func (s *seat) observe(a control.Activity) {
	if period := a.Age - s.activity.Age; period > 0 {
		idle := float64(a.Idle-s.activity.Idle) / float64(period)
		s.idle += (idle - s.idle) * min(1, float64(period)/float64(2*meter.Interval))
	}
	s.activity = a
}

// waitingFor names what holds a job back, taking the gravest cause first. The caller holds the coordinator's mutex.
func (j *Job) waitingFor() []string {
	var silent []string
	for p := range j.routes {
		if p.conn.Silence() > p.conn.Grace() {
			silent = append(silent, p.String())
		}
	}
	if len(silent) > 0 {
		slices.SortFunc(silent, compareNames)
		return abridge(silent)
	}

	// Reports are too old to tell who is missing from a round that has only just begun.
	if j.rounds == 0 || time.Since(j.roundEnded) > 2*meter.Interval {
		if absent := j.ranks(func(s *seat) bool { return s.activity.Rounds <= j.rounds }); len(absent) > 0 {
			return absent
		}
	}

	var idlest float64
	for _, s := range j.seats {
		if s.active() {
			idlest = max(idlest, s.idle)
		}
	}
	if busiest, backedUp := j.mostBackedUp(); backedUp > max(holdingBack, idlest) {
		return []string{"link " + busiest}
	}
	return j.ranks(func(s *seat) bool { return idlest > holdingBack && s.idle >= nearlyAsIdle*idlest })
}

// ranks names the active ranks that pass a test.
func (j *Job) ranks(test func(*seat) bool) []string {
	var names []string
	for rank, s := range j.seats {
		switch {
		case !s.active() || j.routes == nil || !test(s):
		case j.group != nil:
			names = append(names, fmt.Sprintf("rank %d (%v)", rank, s.worker))
		default:
			names = append(names, s.worker.String())
		}
	}
	return abridge(names)
}

func (j *Job) mostBackedUp() (name string, share float64) {
	now := link.Clock()
	for _, l := range j.plan.Links {
		for _, down := range []bool{false, true} {
			if s := j.ledger.Get(meter.Way{Switch: l.Switch, Down: down}).Recent(now).BackedUp; s > share {
				name, share = l.Switch, s
			}
		}
	}
	return name, share
}

// whom is a job's waitingFor as a phrase, which may be empty.
func (c *Coordinator) whom(job int) string {
	c.mu.Lock()
	defer c.mu.Unlock()
	if j := c.job(job); j != nil {
		return join(j.waitingFor())
	}
	return ""
}

// abridge keeps the first few of a long list.
func abridge(names []string) []string {
	const most = 5
	if len(names) <= most {
		return names
	}
	return append(names[:most:most], fmt.Sprintf("%d more", len(names)-most))
}

func join(names []string) string { return english.WordSeries(names, "and") }
