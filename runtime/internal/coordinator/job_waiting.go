package coordinator

import (
	"fmt"
	"slices"
	"time"

	"github.com/tributary/tributary/internal/base/listing"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

// Ranks or a link hold a job back if they are idle, or it is backed up, this share of the time.
const holdingBack = 0.3

// publish brings up to date what the job shows of its pace.
func (d *driver) publish() {
	d.followUp()
	pace := d.machine.Pace()
	waitingFor := listing.Abridge(d.waitingFor(pace))
	d.update(func(s *State) { s.RoundTime, s.WaitingFor = pace.RoundTime, waitingFor })
}

type asker struct{ member, request int }

// sayWhom answers all who have asked at once, as every rank does when a deadline passes.
func (d *driver) sayWhom() {
	if len(d.askers) == 0 {
		return
	}
	d.takeActivity()
	d.publish()
	whom := []byte(listing.Join(d.State().WaitingFor))
	for _, a := range d.askers {
		d.sendTo(a.member, control.Reply{Request: a.request, Body: whom})
	}
	d.askers = nil
}

// waitingFor names what holds the job back, taking the gravest cause first.
func (d *driver) waitingFor(pace protocol.Pace) []string {
	_, layout := d.machine.Epoch()
	if layout == nil {
		return nil
	}
	var silent []string
	for id := range layout.Routes {
		if p := d.peers[id]; p != nil && p.conn.Silence() > p.conn.Grace() {
			silent = append(silent, p.String())
		}
	}
	if len(silent) > 0 {
		slices.SortFunc(silent, listing.Compare)
		return silent
	}

	d.c.mu.Lock()
	d.reportEvery = d.c.traffic.every
	totals := d.ledger.Totals(link.Clock())
	d.c.mu.Unlock()
	// Reports are too old to tell who is missing from a round that has only just begun.
	if len(pace.Absent) > 0 && time.Since(d.progressed) > 2*d.reportEvery {
		return d.names(pace.Absent)
	}
	if busiest, backedUp := mostBackedUp(layout, totals); backedUp > max(holdingBack, pace.Idle) {
		return []string{busiest.String()}
	}
	if pace.Idle > holdingBack {
		return d.names(pace.Idlest)
	}
	return nil
}

func (d *driver) names(ranks []int) (names []string) {
	for _, rank := range ranks {
		name := d.holders[rank].worker.String()
		if d.group != nil {
			name = fmt.Sprintf("rank %d (%s)", rank, name)
		}
		names = append(names, name)
	}
	return names
}

// mostBackedUp returns the link that frames wait for. They seem to wait on every link
// of their path, so among those that are backed up it is the one nearest to its rate.
func mostBackedUp(layout *route.Layout, totals map[meter.Way]meter.Total) (busiest route.Link, share float64) {
	var fullest float64
	consider := func(l route.Link, rate float64) {
		for _, down := range []bool{false, true} {
			recent := totals[meter.Way{Link: l, Down: down}].Recent
			if full := recent.BackedUp * recent.Throughput / rate; rate > 0 && recent.BackedUp > holdingBack && full > fullest {
				busiest, share, fullest = l, recent.BackedUp, full
			}
		}
	}
	for _, l := range layout.Plan.Links {
		consider(route.Link{Name: l.Switch}, l.Rate)
	}
	for _, h := range layout.Hosts {
		consider(h.Link(), h.Rate)
	}
	return busiest, share
}
