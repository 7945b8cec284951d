package route

import (
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/topology"
)

// A branch is a worker as an input of its switch's merge. It stands for all the ranks of
// that worker, unless the worker lacks one of the job's operations: then each is a branch.
type branch struct {
	worker *Member
	ranks  []int
	to     frame.Input
}

// A switchMerge is the merge of one switch's branches.
type switchMerge struct {
	Merge
	at int
}

// A shape is a job's merges. It depends on the tree and on where the ranks are, and on no plan.
type shape struct {
	branches []*branch      // in the order of their first ranks
	merges   []*switchMerge // children before parents, so the last covers every rank
	workers  []int          // by switch: how many branches are on it
}

func newShape(n *Network, r *Request) shape {
	s := shape{workers: make([]int, n.Tree.Len())}
	ofWorker := map[int]*branch{}
	inputs := make([][]*frame.Input, n.Tree.Len())
	for _, placed := range r.Ranks {
		b, worker := ofWorker[placed.Worker], n.Members[placed.Worker]
		if _, lacks := worker.lacks(r.Ops); b == nil || lacks {
			b = &branch{worker: worker}
			ofWorker[placed.Worker] = b
			s.branches = append(s.branches, b)
			s.workers[worker.Switch]++
			inputs[worker.Switch] = append(inputs[worker.Switch], &b.to)
		}
		b.ranks = append(b.ranks, placed.Rank)
	}
	if len(s.branches) == 0 {
		return s
	}
	s.visit(n.Tree, n.Tree.Root(), inputs)
	if len(s.merges) == 0 { // a single branch
		s.merge(s.branches[0].worker.Switch, []*frame.Input{&s.branches[0].to})
	}
	s.top().Top = true
	return s
}

func (s *shape) top() *switchMerge { return s.merges[len(s.merges)-1] }

// visit returns where to note what the subtree of switch v is an input of, or nil if it has no ranks.
func (s *shape) visit(tree *topology.Tree, v int, own [][]*frame.Input) *frame.Input {
	inputs := own[v]
	for _, child := range tree.Children(v) {
		if below := s.visit(tree, child, own); below != nil {
			inputs = append(inputs, below)
		}
	}
	switch len(inputs) {
	case 0:
		return nil
	case 1:
		return inputs[0]
	}
	return s.merge(v, inputs)
}

func (s *shape) merge(v int, inputs []*frame.Input) *frame.Input {
	m := &switchMerge{Merge{Number: firstSwitch + v, Inputs: len(inputs), To: frame.Input{Merge: Destination}}, v}
	for slot, input := range inputs {
		*input = frame.Input{Merge: m.Number, Slot: slot}
	}
	s.merges = append(s.merges, m)
	return &m.To
}
