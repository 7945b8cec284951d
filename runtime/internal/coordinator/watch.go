package coordinator

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/probe"
	"github.com/tributary/tributary/runtime/internal/route"
)

// A host reports on its link half as often as a member on its jobs, and a report stands for three of its periods.
const watchSlower, watchStands = 2, 3

// A watch has one member of each host report on that host's link, and exchange light probes with
// a few others. The coordinator's mutex guards it.
type watch struct {
	*Numbering               // nil at first
	pairs      *probe.Watch  // nil if there are no light probes
	every      time.Duration // how often hosts report
	hostOf     map[int]int   // of each member that reports
	told       map[int]control.Watch
	hosts      map[route.Link]*hostReport
	ways       map[meter.Way]*wayState // those with anything to show

	missed map[route.Link]time.Time // since when each link has been gone of which something is still kept
}

// A hostReport is the latest, with the totals of all.
type hostReport struct {
	control.Watched
	at             time.Duration
	sent, received int64
}

// takeWatched enters a host's report.
func (c *Coordinator) takeWatched(p *peer, m control.Watched) {
	c.mu.Lock()
	defer c.mu.Unlock()
	w := &c.watch
	if _, asked := w.told[p.id]; asked {
		r := w.hosts[w.link(w.hostOf[p.id])]
		*r = hostReport{m, link.Clock(), r.sent + m.Sent, r.received + m.Received}
	}
}

// The functions below are called with c.mu held.

// assignWatch tells members what to watch, if that has changed. Hosts on loopback have no link.
func (c *Coordinator) assignWatch() {
	w, members := &c.watch, c.roster.members()
	if w.Numbering != nil && w.Members[route.Coordinator] == members[route.Coordinator] && w.every == watchSlower*c.traffic.every {
		return
	}
	w.Numbering, w.every = newNumbering(&route.Network{Tree: c.roster.tree, Members: members}), watchSlower*c.traffic.every
	w.hostOf = map[int]int{}
	orders, hosts := map[int]control.Watch{}, map[route.Link]*hostReport{}
	for h := range w.Hosts {
		m := w.member(h)
		if addr, _ := netip.ParseAddr(m.Host.Addr); !addr.IsLoopback() {
			w.hostOf[m.ID], orders[m.ID] = h, control.Watch{Every: w.every}
			if hosts[w.link(h)] = w.hosts[w.link(h)]; hosts[w.link(h)] == nil {
				hosts[w.link(h)] = &hostReport{}
			}
		}
	}
	if w.pairs = nil; !c.cfg.NoLightProbes && len(orders) == len(w.Hosts) {
		w.pairs = probe.NewWatch(w.tree, w.outside, w.reaches)
		for _, f := range w.pairs.Pairs {
			from, to, _ := w.dialling(f)
			orders[from.ID] = control.Watch{Every: w.every, Targets: append(orders[from.ID].Targets, to)}
		}
	}
	for id, p := range c.roster.byID {
		if was, is := w.told[id], orders[id]; was.Every != is.Every || !slices.Equal(was.Targets, is.Targets) {
			p.send(0, is)
		}
	}
	w.told, w.hosts = orders, hosts
	c.forgetLinks()
}

// forgetLinks drops what was counted and measured of links that have gone, once their members are no longer shown either.
func (c *Coordinator) forgetLinks() {
	w, known, missed := &c.watch, map[route.Link]bool{}, map[route.Link]time.Time{}
	for v := range w.tree.Parent {
		known[w.link(v)] = true
	}
	longGone := func(way meter.Way) bool {
		if known[way.Link] {
			return false
		}
		missed[way.Link] = cmp.Or(w.missed[way.Link], time.Now())
		return time.Since(missed[way.Link]) > rememberDead
	}
	c.traffic.ledger.Forget(longGone)
	maps.DeleteFunc(c.traffic.links.Ways, func(way meter.Way, _ *meter.Estimator) bool { return longGone(way) })
	w.missed = missed
}

func (w *watch) stands(r *hostReport, now time.Duration) bool {
	return r != nil && r.at > 0 && now-r.at <= watchStands*w.every
}

// all returns anybody's traffic on a way of a host's link, in bytes per second.
func (w *watch) all(way meter.Way, now time.Duration) (throughput float64, known bool) {
	r := w.hosts[way.Link]
	switch {
	case !w.stands(r, now) || r.Period <= 0:
		return 0, false
	case way.Down:
		return float64(r.Received) / r.Period.Seconds(), true
	}
	return float64(r.Sent) / r.Period.Seconds(), true
}

// queues returns the ways at which light probes wait.
func (w *watch) queues(now time.Duration, declared map[route.Link]float64) map[meter.Way]time.Duration {
	if w.pairs == nil {
		return nil
	}
	waits := map[probe.Flow]probe.Wait{}
	var silent []probe.Flow
	for _, f := range w.pairs.Pairs {
		from, to, reversed := w.dialling(f)
		r := w.hosts[from.Host.Link()]
		if !w.stands(r, now) || slices.Contains(r.Silent, to.Member) {
			silent = append(silent, f)
		} else if wait, ok := r.Waits[to.Member]; ok && reversed {
			waits[f] = probe.Wait{Out: wait.Back, Back: wait.Out}
		} else if ok {
			waits[f] = wait
		}
	}
	if len(waits) == 0 {
		return nil
	}
	queues := map[meter.Way]time.Duration{}
	for way, wait := range w.pairs.Locate(waits, silent, hints{w, now, declared}) {
		queues[w.way(way)] = wait
	}
	return queues
}

type hints struct {
	*watch
	now      time.Duration
	declared map[route.Link]float64
}

func (h hints) Rate(way probe.Way) float64 { return h.declared[h.link(way.Link)] }

func (h hints) Quiet(way probe.Way) bool {
	all, known := h.all(h.way(way), h.now)
	return known && negligible(all, h.Rate(way))
}

// A WayView is what is known of one direction of a link, apart from jobs' traffic.
type WayView struct {
	AllBytes      int64
	AllThroughput float64
	Queue         time.Duration
	Crowded       bool
	Measured      float64 // in Gbit/s
	Age           time.Duration
}

func (c *Coordinator) wayViews() map[meter.Way]WayView {
	views, w, now := map[meter.Way]WayView{}, &c.watch, link.Clock()
	for l, r := range w.hosts {
		for way, bytes := range map[meter.Way]int64{{Link: l}: r.sent, {Link: l, Down: true}: r.received} {
			all, _ := w.all(way, now)
			views[way] = WayView{AllBytes: bytes, AllThroughput: all}
		}
	}
	for way, state := range w.ways {
		v := views[way]
		v.Queue, v.Crowded = state.queue, state.crowded
		views[way] = v
	}
	for way, e := range c.traffic.links.Ways {
		if v := views[way]; e.Rate > 0 {
			v.Measured, v.Age = e.Rate, now-e.Measured
			views[way] = v
		}
	}
	return views
}
