package protocol

import (
	"fmt"

	"github.com/tributary/tributary/runtime/internal/frame"
)

// A collector holds chunks until every input of a recipe has sent its own, exactly once.
type collector struct {
	mixer
	recipe *Recipe
	index  map[Input]int
	floor  frame.Position // everything before it has been answered
	slots  map[frame.Position]*slot
	spare  []*slot
	room   int // for more frames, before some sender must have passed its window
}

// A slot is the chunks of one position, in the order of the recipe's inputs.
type slot struct {
	frames []frame.Frame
	count  int
}

func newCollector(route *Route, ops Ops) *collector {
	inputs := route.Recipe.Inputs
	c := &collector{
		mixer: mixer{ops: ops}, recipe: route.Recipe, floor: route.Resume, room: route.Window * len(inputs),
		index: make(map[Input]int, len(inputs)), slots: map[frame.Position]*slot{},
	}
	for i, in := range inputs {
		c.index[in] = i
	}
	return c
}

// add takes a chunk, and returns the merged one if that was the last to come.
// An error means that some member has broken the protocol.
func (c *collector) add(f frame.Frame) (merged frame.Frame, complete bool, err error) {
	if f.Before(c.floor) { // the rest of a round that has failed
		f.Release()
		return merged, false, nil
	}
	s := c.slot(f.Position)
	i, expected := c.index[Input{f.Origin, f.Covers}]
	switch {
	case !expected || f.Chunk >= f.Chunks:
		err = fmt.Errorf("the plan has no chunk %d of %d that covers %d workers from rank %d", f.Chunk, f.Chunks, f.Covers, f.Origin)
	case s.frames[i].Covers != 0:
		err = fmt.Errorf("rank %d would count twice in chunk %d of round %d", f.Origin, f.Chunk, f.Round)
	case c.room == 0:
		err = fmt.Errorf("rank %d has sent past the window", f.Origin)
	}
	if err != nil {
		f.Release()
		return merged, false, err
	}

	s.frames[i] = f
	s.count++
	c.room--
	if s.count < len(s.frames) {
		return merged, false, nil
	}
	merged = c.mix(c.recipe, s.frames)
	c.free(f.Position, s)
	return merged, true, nil
}

// answered notes that nothing before the given answer's successor is needed any more.
func (c *collector) answered(f *frame.Frame) {
	if next := f.Next(); c.floor.Before(next) {
		c.floor = next
	}
	if f.Codec != frame.Fault {
		return // its own slot was complete, and so were all before it
	}
	for position, s := range c.slots {
		if position.Before(c.floor) {
			c.free(position, s)
		}
	}
}

func (c *collector) slot(position frame.Position) *slot {
	s := c.slots[position]
	if s != nil {
		return s
	}
	if n := len(c.spare); n > 0 {
		s, c.spare = c.spare[n-1], c.spare[:n-1]
	} else {
		s = &slot{frames: make([]frame.Frame, len(c.recipe.Inputs))}
	}
	c.slots[position] = s
	return s
}

func (c *collector) free(position frame.Position, s *slot) {
	release(s.frames)
	clear(s.frames)
	c.room += s.count
	s.count = 0
	delete(c.slots, position)
	c.spare = append(c.spare, s)
}
