package coordinator

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/tributary/tributary/internal/base/listing"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

const (
	maxGroupSize = 1 << 16
	maxGroupName = 255
	// formingTime is how long a request waits for the rest of its group, unless it has a deadline of its own.
	formingTime = 5 * time.Minute
)

// A joinRequest is a worker's request for a rank in a group.
type joinRequest struct {
	worker *peer
	control.JoinRequest
	came time.Time
}

func (r joinRequest) refuse(err error) {
	r.worker.send(0, control.Reply{Request: r.Request, Error: fmt.Sprintf("group %q: %v", r.Group, err)})
}

func (r joinRequest) check() error {
	switch {
	case r.Group == "" || len(r.Group) > maxGroupName:
		return fmt.Errorf("a group needs a name of 1 to %d bytes", maxGroupName)
	case r.Size < 1 || r.Size > maxGroupSize:
		return fmt.Errorf("the size is %d, and must be from 1 to %d", r.Size, maxGroupSize)
	case r.Rank < 0 || r.Rank >= r.Size:
		return fmt.Errorf("there is no rank %d in a group of %d", r.Rank, r.Size)
	case r.StartSize != 0 && (r.Spec.MinSize == 0 || !r.Spec.Replace):
		return errors.New("only a group that has a minimum size and takes replacements can start before all of its ranks have come")
	case r.StartSize != 0 && (r.StartSize < r.Spec.MinSize || r.StartSize > r.Size):
		return fmt.Errorf("the size to start with is %d, and must be from the minimum of %d to the size of %d", r.StartSize, r.Spec.MinSize, r.Size)
	}
	return nil
}

// agrees says how r differs from another rank of its group.
func (r joinRequest) agrees(other control.JoinRequest) error {
	switch {
	case r.Size != other.Size:
		return fmt.Errorf("ranks disagree: rank %d gave the size %d, but rank %d gave %d", other.Rank, other.Size, r.Rank, r.Size)
	case r.StartSize != other.StartSize:
		return fmt.Errorf("ranks disagree: rank %d would start with %d ranks, but rank %d with %d",
			other.Rank, cmp.Or(other.StartSize, r.Size), r.Rank, cmp.Or(r.StartSize, r.Size))
	case r.NeedsAdmit != other.NeedsAdmit:
		return fmt.Errorf("ranks disagree: only one of rank %d and rank %d has set NeedsAdmit", other.Rank, r.Rank)
	case r.Options != other.Options:
		return fmt.Errorf("ranks disagree: rank %d gave the options %.200s, but rank %d gave %.200s", other.Rank, other.Options, r.Rank, r.Options)
	}
	return nil
}

func (r joinRequest) duplicates(holder *peer) error {
	return fmt.Errorf("duplicate rank %d: both %v and %v claim it", r.Rank, holder, r.worker)
}

// A forming group is one that still lacks ranks.
type forming struct {
	first    control.JoinRequest
	requests map[int]joinRequest // by rank
}

func (g *forming) missing() error {
	var ranks []string
	for rank := range g.first.Size {
		if _, ok := g.requests[rank]; !ok {
			ranks = append(ranks, "rank "+strconv.Itoa(rank))
		}
	}
	return fmt.Errorf("%d of %d ranks are here; missing %s", len(g.requests), g.first.Size, listing.Phrase(ranks))
}

// join offers a request to the running group of its name, or else to the next.
func (c *Coordinator) join(r joinRequest) {
	if err := r.check(); err != nil {
		r.refuse(err)
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	var latest *Job
	for _, j := range c.jobs {
		if j.group != nil && j.name == r.Group {
			latest = j
		}
	}
	if latest == nil || !latest.tell(r.worker.id, r) {
		c.form(r)
	}
}

// passOn gives the next group a request that a running one has no use for.
func (c *Coordinator) passOn(r joinRequest) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.form(r)
}

// withdraw tells a worker that has given up, and all that wait with it, who was missing.
func (c *Coordinator) withdraw(p *peer, request int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if r, ok := p.requests[request]; ok {
		g := c.forming[r.Group]
		c.disband(g, g.missing())
		return
	}
	for j := range c.eachJob {
		j.tell(p.id, control.Withdraw{Request: request})
	}
}

// form, disband, leaveGroups and expireGroups are called with c.mu held.
func (c *Coordinator) form(r joinRequest) {
	if r.worker.gone != nil {
		return
	}
	g := c.forming[r.Group]
	if g == nil {
		g = &forming{first: r.JoinRequest, requests: map[int]joinRequest{}}
		c.forming[r.Group] = g
	}
	err := r.agrees(g.first)
	if twin, ok := g.requests[r.Rank]; ok {
		err = r.duplicates(twin.worker)
	}
	if err != nil {
		r.refuse(err)
		c.disband(g, err)
		return
	}
	if r.worker.requests == nil {
		r.worker.requests = map[int]joinRequest{}
	}
	if g.requests[r.Rank], r.worker.requests[r.Request] = r, r; len(g.requests) < cmp.Or(r.StartSize, r.Size) {
		return
	}

	holders := make([]*holder, r.Size)
	for rank := range holders {
		holders[rank] = &holder{worker: &peer{id: protocol.Nobody}, lost: true}
		if r, ok := g.requests[rank]; ok {
			holders[rank] = &holder{worker: r.worker, request: &r}
		}
	}
	first := g.requests[slices.Min(slices.Collect(maps.Keys(g.requests)))].worker
	by := Client{User: first.String(), Addr: first.Addr.Addr().String()}
	c.disband(g, c.startJob(c.ctx, &Job{name: r.Group, by: by, spec: r.Spec, holders: holders, group: &g.first}))
}

// disband ends a group's forming, and refuses its requests if there is a reason to.
func (c *Coordinator) disband(g *forming, why error) {
	for _, r := range g.requests {
		if delete(r.worker.requests, r.Request); why != nil {
			r.refuse(why)
		}
	}
	delete(c.forming, g.first.Group)
}

// leaveGroups frees the ranks of a worker that has gone, for it to take again if it is restarted.
func (c *Coordinator) leaveGroups(p *peer) {
	for _, r := range p.requests {
		g := c.forming[r.Group]
		if delete(g.requests, r.Rank); len(g.requests) == 0 {
			delete(c.forming, r.Group)
		}
	}
	p.requests = nil
}

func (c *Coordinator) expireGroups() {
	for _, g := range c.forming {
		for _, r := range g.requests {
			if !r.Deadline && time.Since(r.came) > formingTime {
				c.disband(g, fmt.Errorf("after %v, %w", formingTime, g.missing()))
				break
			}
		}
	}
}
