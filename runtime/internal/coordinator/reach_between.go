package coordinator

import (
	"fmt"
	"maps"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/route"
)

// A member may answer the coordinator and not some other member, as one with a private address does
// to a worker of another site. The first job loses seconds to that. The coordinator remembers it for later
// ones, and has the other member try again on the side.

// linkBroke takes a member's word that it cannot reach a parent.
func (c *Coordinator) linkBroke(from *peer, parent int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	p := c.roster.byID[parent]
	if p == nil {
		return
	}
	if c.redial(p); p.cutFrom == nil || p.cutFrom.gone != nil {
		p.cutFrom, p.cutTries = from, 0
		from.send(0, control.Reach{Member: p.id, ID: p.ID, Addr: p.Addr.String()})
	}
}

// reachTried takes the answer to a Reach, and asks again if it has failed.
func (c *Coordinator) reachTried(from *peer, m control.ReachTried) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch p := c.roster.byID[m.Member]; {
	case p == nil || p.cutFrom != from:
	case m.Unreachable == "":
		p.cutFrom = nil
		c.reconsider(fmt.Sprintf("%v can dial %v", from, p))
	default:
		if p.cutTries++; p.cutTries == 2 && p.unreachable == "" { // by now, one that has died is lost
			c.Log.Warn("a member cannot dial another, which merges in no job with it", "from", from.String(), "to", p.String(), "reason", m.Unreachable)
		}
		from.send(0, control.Reach{Member: p.id, ID: p.ID, Addr: p.Addr.String(), After: min(firstRedial<<min(p.cutTries, 8), slowestRedial)})
	}
}

// withCutOff adds to a job's quarantine the members that one of its workers, or any proxy, cannot dial. The caller holds c.mu.
func (c *Coordinator) withCutOff(r route.Request) map[int]bool {
	quarantined, inJob := map[int]bool{}, map[int]bool{}
	maps.Copy(quarantined, r.Quarantined)
	for _, rank := range r.Ranks {
		inJob[rank.Worker] = true
	}
	for id, p := range c.roster.byID {
		if from := p.cutFrom; from != nil && from.gone == nil && (from.Role == cluster.Proxy || inJob[from.id]) {
			quarantined[id] = true
		}
	}
	return quarantined
}
