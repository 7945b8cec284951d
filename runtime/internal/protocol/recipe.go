package protocol

import (
	"errors"
	"fmt"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime/internal/frame"
)

// A Recipe merges the messages that reach a member in the shape of the tree: a
// switch's own workers in rank order, then its child subtrees in topology order.
// A subtree is merged the same way by whoever does it, so the result has the
// same bits wherever the aggregators are.
type Recipe struct {
	Inputs []Input
	// Steps is a program for a stack: takeInput pushes the next input, and any
	// other n replaces the top n entries with their merge.
	Steps []int
}

const takeInput = 0

// An Input is a message that a recipe expects.
type Input struct{ Origin, Covers int }

func single(in Input) Recipe { return Recipe{Inputs: []Input{in}, Steps: []int{takeInput}} }

func (r *Recipe) add(other Recipe) {
	r.Inputs = append(r.Inputs, other.Inputs...)
	r.Steps = append(r.Steps, other.Steps...)
}

// result describes the message that the recipe yields.
func (r *Recipe) result() Input {
	all := Input{Origin: r.Inputs[0].Origin}
	for _, in := range r.Inputs {
		all.Covers += in.Covers
	}
	return all
}

// Ops finds the merger that a call names, or says why there is none.
type Ops func(name string) (agg.Merger, error)

// A mixer carries out recipes, reusing its scratch space.
type mixer struct {
	ops     Ops
	stack   []frame.Frame
	parts   [][]byte
	largest int // of its results so far: a guess at the next
}

// mix merges one chunk of each input and releases them. What goes wrong becomes
// a fault in the result, which fails the round on every rank but not the job.
func (m *mixer) mix(r *Recipe, inputs []frame.Frame) frame.Frame {
	out := inputs[0].Header()
	err := agree(inputs)
	if err == nil {
		err = m.run(r.Steps, inputs)
	}
	if err == nil {
		out = m.stack[0].Share()
	} else {
		out.Fail(err)
	}
	out.Covers = r.result().Covers
	release(inputs)
	release(m.stack)
	m.stack = m.stack[:0]
	return out
}

func agree(inputs []frame.Frame) error {
	first := &inputs[0]
	for i := range inputs {
		switch f := &inputs[i]; {
		case f.Codec == frame.Fault:
			return errors.New(string(f.Body))
		case f.Call != first.Call:
			a, b := describe(first.Call, f.Call)
			return fmt.Errorf("ranks disagree: rank %d called %s, but rank %d called %s", first.Origin, a, f.Origin, b)
		}
	}
	return nil
}

// describe names two different calls in as few words as tell them apart.
func describe(a, b frame.Call) (string, string) {
	if a.Label != b.Label && a.Label != "" && b.Label != "" {
		return a.Label, b.Label
	}
	inFull := func(c frame.Call) string {
		text := fmt.Sprintf("%q (operation %s, %d chunks", c.Label, c.Op, c.Chunks)
		if c.To != frame.Everyone {
			text += fmt.Sprintf(", for rank %d", c.To)
		}
		return text + ")"
	}
	return inFull(a), inFull(b)
}

func (m *mixer) run(steps []int, inputs []frame.Frame) error {
	for _, n := range steps {
		if n == takeInput {
			m.stack, inputs = append(m.stack, inputs[0].Share()), inputs[1:]
			continue
		}
		top := m.stack[len(m.stack)-n:]
		if err := m.merge(top); err != nil {
			return err
		}
		release(top[1:])
		m.stack = m.stack[:len(m.stack)-n+1]
	}
	return nil
}

// merge leaves the merge of frames in the first of them.
func (m *mixer) merge(frames []frame.Frame) error {
	m.parts = m.parts[:0]
	for i := range frames {
		if err := frames[i].Decompress(); err != nil {
			return fmt.Errorf("rank %d: %w", frames[i].Origin, err)
		}
		if body := frames[i].Body; len(body) > 0 {
			m.parts = append(m.parts, body)
			m.largest = max(m.largest, len(body))
		}
	}
	out := &frames[0]
	if len(m.parts) == 0 || len(m.parts) == 1 && len(out.Body) > 0 {
		return nil
	}
	err := out.Fill(m.largest, func(dst []byte) ([]byte, error) {
		if len(m.parts) == 1 {
			return append(dst, m.parts[0]...), nil
		}
		merger, err := m.ops(out.Op)
		if err != nil {
			return nil, err
		}
		return merger.Merge(dst, m.parts)
	})
	m.largest = max(m.largest, len(out.Body))
	return err
}

func release(frames []frame.Frame) {
	for i := range frames {
		frames[i].Release()
	}
}
