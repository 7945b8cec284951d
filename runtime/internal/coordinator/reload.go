package coordinator

import (
	"fmt"
	"maps"
	"slices"

	"github.com/tributary/tributary/topology"
)

// SetTree puts a topology in force for the jobs that start from now on, and gives each
// live member the switch that it would get if it joined now. If one would be refused, nothing changes.
func (c *Coordinator) SetTree(tree *topology.Tree) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	declared := c.declaredRates()
	moved, err := c.roster.replaceTree(tree)
	if err != nil {
		return err
	}
	c.traffic.rejudge(declared, c.declaredRates())
	c.Log.Info("topology reloaded", "switches", c.roster.tree.Len(), "members_moved", moved)
	return nil
}

func (r *roster) replaceTree(tree *topology.Tree) (moved int, err error) {
	old, next := r.treeVersion, newTreeVersion(tree)
	// Members need the switches that proxies have added, whether or not those proxies still live.
	for _, i := range old.tree.TopDown() {
		if s := old.added[old.tree.Switch(i).Name]; s.byParent && !next.has(s.Name) && next.has(s.Parent) {
			if err := next.graft(s); err != nil {
				return 0, err
			}
		}
	}
	switches := make(map[int]string, len(r.byID))
	for _, id := range slices.Sorted(maps.Keys(r.byID)) {
		p := r.byID[id]
		if switches[id], err = next.switchFor(p, p.asked); err != nil {
			return 0, fmt.Errorf("it has no place for %v, which would be told: %w", p, err)
		}
	}
	for id, p := range r.byID {
		if p.Switch != switches[id] {
			moved++
		}
		p.Switch, switches[id] = switches[id], p.Switch
	}
	old.former, r.treeVersion, r.placed = switches, next, nil
	return moved, nil
}
