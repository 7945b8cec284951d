package coordinator

import (
	"fmt"
	"slices"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
	"github.com/tributary/tributary/topology"
)

// network returns the cluster as a job may use it, or with nil as it is now. The caller holds c.mu.
func (c *Coordinator) network(job *Job) *route.Network {
	v := c.roster.treeVersion
	if job != nil {
		v = job.treeVersion
	}
	members := c.roster.membersIn(v)
	return &route.Network{Tree: v.tree, Members: members, Holders: c.holders(job), Rates: c.traffic.rates}
}

// holders returns, by switch, the jobs that it merges for, but for one. The caller holds c.mu.
func (c *Coordinator) holders(except *Job) map[string][]int {
	holders := map[string][]int{}
	for _, j := range c.jobs {
		for _, name := range j.holding {
			if j != except {
				holders[name] = append(holders[name], j.id)
			}
		}
	}
	return holders
}

// plan makes a job's layout, and takes the capacity of its aggregators. It plans
// without the lock, and so again if another job has taken a switch meanwhile.
func (c *Coordinator) plan(j *Job, request route.Request) (*route.Layout, error) {
	for {
		c.mu.Lock()
		network := c.network(j)
		request.Quarantined = c.withCutOff(request)
		c.mu.Unlock()
		layout, err := route.Plan(network, request)
		if err != nil || c.hold(j, layout) {
			return layout, err
		}
	}
}

// hold gives a job the aggregators of a layout in place of those that it has, if all have room. A nil layout has none.
func (c *Coordinator) hold(j *Job, layout *route.Layout) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	capacity := func(name string) int {
		if i, ok := j.treeVersion.tree.Index(name); ok {
			return j.treeVersion.tree.Switch(i).Capacity
		}
		return topology.Unlimited
	}
	var switches []string
	if layout != nil {
		switches = layout.Plan.Aggregators
	}
	holders := c.holders(j)
	if slices.ContainsFunc(switches, func(s string) bool { return capacity(s) != topology.Unlimited && len(holders[s]) >= capacity(s) }) {
		return false
	}
	freed := slices.IndexFunc(j.holding, func(s string) bool { return len(holders[s])+1 == capacity(s) && !slices.Contains(switches, s) })
	for other := range c.eachJob {
		if freed >= 0 && other != j {
			other.tell(route.Coordinator, protocol.Reconsider{Reason: fmt.Sprintf("job %d gave back the capacity of %s", j.id, j.holding[freed])})
		}
	}
	if j.holding = switches; layout != nil {
		for id := range layout.Routes {
			if p := c.roster.byID[id]; p != nil {
				j.peers[id] = p
			}
		}
	}
	return true
}

// WhatIf returns the plan that a job on all live workers would get if it had the cluster to itself.
// With no strategy, it is the one that such a job would get.
func (c *Coordinator) WhatIf(strategy string, k *int) (placement.Plan, error) {
	c.mu.Lock()
	network := &route.Network{Tree: c.roster.tree, Members: c.roster.members()}
	var request route.Request
	var workers []int
	for _, p := range c.roster.sorted(cluster.Worker) {
		if p.gone == nil {
			request.Ranks, workers = append(request.Ranks, route.Placed{Rank: len(workers), Worker: p.id}), append(workers, p.id)
		}
	}
	c.mu.Unlock()
	request.Options = network.Options(strategy, k, workers)
	return route.Place(network, request)
}
