package runtime

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
)

const (
	maxGroupSize = 1 << 16
	maxGroupName = 255
	formingTime  = 5 * time.Minute
)

// An entrant is a worker's request for a rank in a group.
type entrant struct {
	worker *peer
	control.Enter
}

func (e entrant) refuse(err error) {
	e.worker.send(control.Reply{Request: e.Request, Error: fmt.Sprintf("group %q: %v", e.Group, err)})
}

// check returns the spec that e gives.
func (e entrant) check() (spec Spec, err error) {
	switch {
	case e.Group == "" || len(e.Group) > maxGroupName:
		return spec, fmt.Errorf("a group needs a name of 1 to %d bytes", maxGroupName)
	case e.Size < 1 || e.Size > maxGroupSize:
		return spec, fmt.Errorf("the size is %d, and must be from 1 to %d", e.Size, maxGroupSize)
	case e.Rank < 0 || e.Rank >= e.Size:
		return spec, fmt.Errorf("there is no rank %d in a group of %d", e.Rank, e.Size)
	}
	if err := json.Unmarshal(e.Spec, &spec); err != nil {
		return spec, err
	}
	return spec.withDefaults()
}

// agrees says how e differs from another rank of its group.
func (e entrant) agrees(other control.Enter) error {
	switch {
	case e.Size != other.Size:
		return fmt.Errorf("ranks disagree: rank %d gave the size %d, but rank %d gave %d", other.Rank, other.Size, e.Rank, e.Size)
	case !bytes.Equal(e.Spec, other.Spec):
		return fmt.Errorf("ranks disagree: rank %d gave the options %.200s, but rank %d gave %.200s", other.Rank, other.Spec, e.Rank, e.Spec)
	}
	return nil
}

func (e entrant) duplicates(holder *peer) error {
	return fmt.Errorf("duplicate rank %d: both %v and %v claim it", e.Rank, holder, e.worker)
}

// A forming group is one that still lacks ranks.
type forming struct {
	first    control.Enter
	since    time.Time
	entrants map[int]entrant // by rank
}

func (g *forming) missing() error {
	var ranks []string
	for rank := range g.first.Size {
		if _, ok := g.entrants[rank]; !ok {
			ranks = append(ranks, "rank "+strconv.Itoa(rank))
		}
	}
	return fmt.Errorf("%d of %d ranks are here; missing %s", len(g.entrants), g.first.Size, join(abridge(ranks)))
}

// enter offers an entrant to the running group of its name, or else to the next.
func (c *Coordinator) enter(e entrant) {
	spec, err := e.check()
	if err != nil {
		e.refuse(err)
		return
	}
	form := func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.form(e, spec)
	}
	c.mu.Lock()
	var latest *Job
	for _, j := range c.jobs {
		if j.group != nil && j.name == e.Group {
			latest = j
		}
	}
	c.mu.Unlock()
	if latest == nil || !latest.inbox.post(func() {
		if !latest.claim(e) {
			form()
		}
	}) {
		form()
	}
}

// The rest of this file is called with c.mu held, but for withdraw.

func (c *Coordinator) form(e entrant, spec Spec) {
	if e.worker.gone != nil {
		return
	}
	g := c.forming[e.Group]
	if g == nil {
		g = &forming{first: e.Enter, since: time.Now(), entrants: map[int]entrant{}}
		c.forming[e.Group] = g
	}
	err := e.agrees(g.first)
	if twin, ok := g.entrants[e.Rank]; ok {
		err = e.duplicates(twin.worker)
	}
	if err != nil {
		e.refuse(err)
		c.disband(g, err)
		return
	}
	if g.entrants[e.Rank] = e; len(g.entrants) < e.Size {
		return
	}

	seats := make([]*seat, e.Size)
	for rank, e := range g.entrants {
		seats[rank] = &seat{worker: e.worker, request: e.Request}
	}
	if err := c.startJob(c.ctx, &Job{name: e.Group, spec: spec, seats: seats, group: &g.first}); err != nil {
		c.disband(g, err)
	}
	delete(c.forming, e.Group)
}

func (c *Coordinator) disband(g *forming, why error) {
	for _, e := range g.entrants {
		e.refuse(why)
	}
	delete(c.forming, g.first.Group)
}

// withdraw tells an entrant who has given up, and all that wait with it, who was missing.
func (c *Coordinator) withdraw(p *peer, request int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, g := range c.forming {
		if slices.ContainsFunc(slices.Collect(maps.Values(g.entrants)), func(e entrant) bool { return e.worker == p && e.Request == request }) {
			c.disband(g, g.missing())
		}
	}
}

// leaveGroups frees the ranks of a worker that has gone, for it to take again if it is restarted.
func (c *Coordinator) leaveGroups(p *peer) {
	for name, g := range c.forming {
		maps.DeleteFunc(g.entrants, func(_ int, e entrant) bool { return e.worker == p })
		if len(g.entrants) == 0 {
			delete(c.forming, name)
		}
	}
}

func (c *Coordinator) expireGroups() {
	for _, g := range c.forming {
		if time.Since(g.since) > formingTime {
			c.disband(g, fmt.Errorf("after %v, %w", formingTime, g.missing()))
		}
	}
}
