package protocol

import (
	"errors"
	"fmt"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime/internal/frame"
)

// Ops finds the merger that a call names, or says why there is none.
type Ops func(name string) (agg.Merger, error)

// A mixer merges the bodies of frames, reusing its scratch space.
type mixer struct {
	ops     Ops
	parts   [][]byte
	largest int // of its results so far: a guess at the next
}

// mix merges the inputs of one merge from left to right, and releases them. What goes
// wrong becomes a fault in the result, which fails the round on every rank but not the job.
func (m *mixer) mix(inputs []frame.Frame, top bool) frame.Frame {
	defer release(inputs)
	covers, acked, flags := 0, inputs[0].Acked, frame.Flags(0)
	for i := range inputs {
		covers, acked, flags = covers+inputs[i].Covers, frame.Earlier(acked, inputs[i].Acked), flags|inputs[i].Flags
	}
	if flags&frame.Settled != 0 {
		out := settled(inputs).Share()
		out.Acked = acked
		return out
	}

	out := &inputs[0]
	err := agree(inputs)
	if err == nil {
		err = m.merge(inputs)
	}
	if err == nil && top && out.Last != "" && len(out.Body) > 0 {
		err = m.apply(out, out.Last, append(m.parts[:0], out.Body))
	}
	if err != nil {
		out.Fail(err)
	}
	out.Covers, out.Acked, out.Flags = covers, acked, flags
	return out.Share()
}

// settled returns the input that is an answer already: one with a body, if any has.
func settled(inputs []frame.Frame) (answer *frame.Frame) {
	for i := range inputs {
		if f := &inputs[i]; f.Has(frame.Settled) && (answer == nil || len(answer.Body) == 0) {
			answer = f
		}
	}
	return answer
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
	who := func(preposition string, rank int) string {
		switch rank {
		case frame.Everyone:
			return ""
		case frame.InTurn:
			return fmt.Sprintf(", %s each rank in turn", preposition)
		}
		return fmt.Sprintf(", %s rank %d", preposition, rank)
	}
	inFull := func(c frame.Call) string {
		if c.Last != "" {
			c.Op += " and then " + c.Last
		}
		return fmt.Sprintf("%q (operation %s, %d chunks%s%s)", c.Label, c.Op, c.Chunks, who("from", c.From), who("for", c.To))
	}
	return inFull(a), inFull(b)
}

// merge leaves the merge of frames in the first of them, decompressed.
func (m *mixer) merge(frames []frame.Frame) error {
	m.parts = m.parts[:0]
	var only *frame.Frame
	for i := range frames {
		f := &frames[i]
		if err := f.Decompress(); err != nil {
			return fmt.Errorf("rank %d: %w", f.Origin, err)
		}
		if len(f.Body) > 0 {
			m.parts, m.largest, only = append(m.parts, f.Body), max(m.largest, len(f.Body)), f
		}
	}
	switch len(m.parts) {
	case 0:
		return nil
	case 1:
		frames[0].Adopt(only)
		return nil
	}
	return m.apply(&frames[0], frames[0].Op, m.parts)
}

// apply replaces the body of out with what an operation makes of some parts.
func (m *mixer) apply(out *frame.Frame, op string, parts [][]byte) error {
	merger, err := m.ops(op)
	if err != nil {
		return err
	}
	err = out.Fill(m.largest, func(dst []byte) (body []byte, err error) {
		// A panic would end this member, and then each that a new plan put in its place.
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("the operation %q panicked: %v", op, cause)
			}
		}()
		return merger.Merge(dst, parts)
	})
	m.largest = max(m.largest, len(out.Body))
	return err
}

func release(frames []frame.Frame) {
	for i := range frames {
		frames[i].Release()
	}
}
