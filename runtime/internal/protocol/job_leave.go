package protocol

import (
	"fmt"
	"slices"
)

// Leave says that a rank has all answers of its calls, and will make no more, though its work is not done.
type Leave struct{ Rank, Rounds int }

// rankLeaves keeps the rank at work, to merge and replay, until all others have the same answers.
func (j *Job) rankLeaves(from int, m Leave) {
	if r := j.ranks.at(m.Rank, from); r != nil {
		j.ranks.done = max(j.ranks.done, m.Rounds)
		j.rankReached(from, Reached{m.Rank, m.Rounds})
		r.leaving, j.ranks.leaving = true, append(j.ranks.leaving, m.Rank)
		j.await(m.Rounds)
	}
}

// letGo goes on without the leaving ranks that nobody needs any more. No round starts
// again: those before are over for all, and no chunk of the next was answered without them.
func (j *Job) letGo() {
	j.ranks.leaving = slices.DeleteFunc(j.ranks.leaving, func(i int) bool {
		r := j.ranks.all[i]
		if !r.leaving || r.state != working {
			return true
		}
		if r.reached > j.ranks.common || j.err != nil {
			return false
		}
		j.goOnWithout(i, fmt.Sprintf("rank %d (%s) left before round %d, as its worker is stopping", i, j.cfg.Name(r.worker), r.reached+1))
		return true
	})
}
