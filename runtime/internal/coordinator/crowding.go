package coordinator

import (
	"cmp"
	"fmt"
	"time"

	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/route"
)

const (
	// A host's link is full at this share of its rate, and crowded if others then have this share of its traffic.
	fullShare, othersShare = 0.85, 0.3
	// headers is what TLS, TCP and Ethernet add to our frames, with some to spare.
	headers = 1.1
	// An adaptive job expects this share of a crowded link, as TCP would give it, until it has measured its own.
	crowdedShare = 0.5
	// Reports come at different moments, so a change counts only once it has lasted for this many of a host's.
	lastingReports = 2
)

// A wayState is one direction of a link that has a queue, or is or seems crowded.
type wayState struct {
	queue   time.Duration
	crowded bool
	agreed  time.Duration // when the reports last agreed with crowded
}

// negligible reports whether a throughput, in bytes per second, cannot fill a link whose rate may be unknown.
func negligible(throughput, rate float64) bool { return throughput*8/1e9 < max(rate/20, 0.001) }

// watchLinks finds the ways that other people's traffic fills. Ours is the throughput of each. The caller holds c.mu.
func (c *Coordinator) watchLinks(now time.Duration, declared map[route.Link]float64, ours map[meter.Way]float64) {
	c.assignWatch()
	w, states := &c.watch, map[meter.Way]*wayState{}
	queues, lasting := w.queues(now, declared), lastingReports*w.every
	probing := c.probing.results != nil || c.probing.ended > 0 && now-c.probing.ended < watchStands*w.every
	stray := c.strayThroughput(now)
	judge := func(way meter.Way) {
		s := w.ways[way]
		seems := !probing && c.seemsCrowded(now, way, declared[way.Link], ours, stray, queues[way] > 0)
		if s == nil && !seems && queues[way] == 0 {
			return
		}
		if s == nil {
			s = &wayState{agreed: now}
		}
		if s.queue = queues[way]; seems == s.crowded {
			s.agreed = now
		} else if now-s.agreed >= lasting {
			s.crowded, s.agreed = seems, now
			c.Log.Info(crowdingNews(way, seems))
		}
		if seems || s.crowded || s.queue > 0 {
			states[way] = s
		}
	}
	for l := range w.hosts {
		judge(meter.Way{Link: l})
		judge(meter.Way{Link: l, Down: true})
	}
	for way := range queues {
		if w.hosts[way.Link] == nil {
			judge(way)
		}
	}
	for way := range w.ways {
		if w.hosts[way.Link] == nil && queues[way] == 0 {
			judge(way)
		}
	}
	w.ways = states
}

// strayThroughput returns the most that jobs from before a reload send on any way. It is
// charged to the switches of their own trees, and may really cross any link of this one.
func (c *Coordinator) strayThroughput(now time.Duration) (most float64) {
	for j := range c.eachJob {
		if j.treeVersion != c.roster.treeVersion {
			for _, total := range j.ledger.Totals(now) {
				most = max(most, total.Recent.Throughput)
			}
		}
	}
	return most
}

// seemsCrowded judges by the latest reports alone. Only a host's link has counters that tell others' traffic
// from ours. A queue at a switch's link is theirs if we send next to nothing, or if it was theirs before we did.
func (c *Coordinator) seemsCrowded(now time.Duration, way meter.Way, declared float64, ours map[meter.Way]float64, stray float64, queued bool) bool {
	all, known := c.watch.all(way, now)
	if !known {
		was, back := c.watch.ways[way], meter.Way{Link: way.Link, Down: !way.Down}
		return queued && (was != nil && was.crowded || negligible(max(ours[way], ours[back], stray), declared))
	}
	if all-headers*ours[way] < othersShare*all {
		return false
	}
	var measured float64
	if e := c.traffic.links.Ways[way]; e != nil {
		measured = e.Rate
	}
	rate := cmp.Or(declared, measured)
	return queued || rate > 0 && all*8/1e9 >= fullShare*rate
}

func crowdingNews(way meter.Way, crowded bool) string {
	direction := "up"
	if way.Down {
		direction = "down"
	}
	if crowded {
		return fmt.Sprintf("%v is crowded: other traffic fills it going %s", way.Link, direction)
	}
	return fmt.Sprintf("%v is no longer crowded going %s", way.Link, direction)
}
