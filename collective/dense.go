package collective

import (
	"cmp"
	"fmt"
	"slices"
	"unsafe"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime"
)

// A dense is one call on dense vectors. Its message is one segment, or one for
// each rank; these take turns, so that chunk i is a piece of segment i mod segments.
//
// A call with a From only moves elements: the other ranks' chunks are empty, so
// the sender's pass every merge untouched.
type dense[T agg.Element] struct {
	Pending
	codec[T]
	group *Group
	call  runtime.Call
	// Each of these holds all segments, or this rank's alone, or nothing.
	input, output []T
	segments      int
	length        int   // of a segment
	span          int   // elements in a chunk
	invalid       error // in the arguments; it fails the round, so that the other ranks hear of it

	kept   []T    // a copy of the input, if the call needs one
	isKept []bool // by chunk
}

func newDense[T agg.Element](g *Group, length int, label string, args ...any) *dense[T] {
	return &dense[T]{group: g, call: runtime.Call{Label: fmt.Sprintf(label, args...)}, segments: 1, length: length}
}

// chunkBytes returns the size of the chunks for a message of that many bytes.
//
// A chunk crosses one link at a time, so a message of few chunks would leave most links
// idle. It is cut finer, down to where a chunk costs more to handle than to send.
func (g *Group) chunkBytes(message int) int {
	const leastChunks, leastSize = 64, 64 << 10
	return min(g.rank.ChunkSize(), max(message/leastChunks, leastSize))
}

// chunks returns how many a vector travels in. An empty one still takes part in its round.
func chunks(length, span int) int { return max((length+span-1)/span, 1) }

func (c *dense[T]) start(op Op) *Pending {
	g, total := c.group, c.segments*c.length
	c.invalid = cmp.Or(c.invalid, check[T](op, total))
	c.codec, c.feedback = newCodec[T](op, g.Size()), op.feedback
	c.span = max(g.chunkBytes(total*c.size)/c.size/c.block, 1) * c.block
	c.call.Op, c.call.Chunks, c.call.ChunkSize = c.merger, c.segments*chunks(c.length, c.span), max(min(c.span, c.length), 1)*c.size
	c.call.Chunk, c.call.Answer = c.chunk, c.answer
	if g.rank.Elastic() && c.call.From == nil && overlap(c.input, c.output) {
		c.keepInput()
	}
	c.round = g.rank.Start(c.call)
	return &c.Pending
}

func overlap[T any](a, b []T) bool {
	at := func(v []T, i int) uintptr { return uintptr(unsafe.Pointer(&v[i])) }
	return len(a) > 0 && len(b) > 0 && at(a, 0) <= at(b, len(b)-1) && at(b, 0) <= at(a, len(a)-1)
}

// keepInput makes room to set each chunk's input aside as it is first sent. A round
// that loses a rank starts again, after answers have overwritten some of the input.
func (c *dense[T]) keepInput() {
	kept, ok := c.group.copies.Get().(*[]T)
	if !ok {
		kept = new([]T)
	}
	*kept = slices.Grow((*kept)[:0], len(c.input))[:len(c.input)]
	c.kept, c.isKept = *kept, make([]bool, c.call.Chunks)
	c.release = func() { c.group.copies.Put(kept) }
}

func (c *dense[T]) chunk(dst []byte, index int) ([]byte, error) {
	in, start := c.part(c.input, index)
	if c.invalid != nil || len(in) == 0 {
		return dst, c.invalid
	}
	if await := c.group.progress.Await; await != nil {
		if err := await(start + len(in)); err != nil {
			return dst, err
		}
	}
	if out, _ := c.part(c.output, index); c.call.From != nil && c.call.To != nil && len(out) > 0 {
		return dst, nil // it is for this rank alone
	}
	if c.kept != nil {
		kept, _ := c.part(c.kept, index)
		if !c.isKept[index] {
			copy(kept, in)
		}
		in, c.isKept[index] = kept, true
	}
	return c.encode(dst, in, start)
}

func (c *dense[T]) answer(index, ranks int, body []byte) error {
	c.ranks = ranks
	out, start := c.part(c.output, index)
	if c.invalid != nil || len(out) == 0 {
		return c.invalid
	}
	var err error
	switch in, _ := c.part(c.input, index); {
	case c.call.From != nil && len(in) > 0:
		copy(out, in)
	case c.call.From == nil || len(body) > 0:
		err = c.decode(out, body, ranks)
	case *c.call.From == runtime.InTurn:
		clear(out)
	default:
		err = fmt.Errorf("rank %d, the root of the call, has left the group", *c.call.From)
	}
	if done := c.group.progress.Done; done != nil && err == nil && len(c.output) == c.length && !c.group.rank.Elastic() {
		done(start + len(out))
	}
	return err
}

// part returns the elements that v holds of a chunk, if any, and where in v they start.
func (c *dense[T]) part(v []T, index int) (part []T, start int) {
	segment, offset := index%c.segments, index/c.segments*c.span
	switch {
	case len(v) == c.segments*c.length:
		start = segment*c.length + offset
	case len(v) == c.length && segment == c.group.Rank():
		start = offset
	default:
		return nil, 0
	}
	return v[start:][:min(c.span, c.length-offset)], start
}
