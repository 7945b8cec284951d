package collective

import (
	"context"
	"fmt"
	goruntime "runtime"
	"slices"
	"unsafe"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime"
)

// AllReduce replaces v, on every rank, with op over all ranks' v. It returns
// how many ranks contributed, which is the group's size unless [Config.MinSize] is set.
func AllReduce[T agg.Number](ctx context.Context, g *Group, v []T, op Op) (int, error) {
	return StartAllReduce(g, v, op).Wait(ctx)
}

// Reduce is [AllReduce] with the result on rank root alone. The others keep their v.
func Reduce[T agg.Number](ctx context.Context, g *Group, v []T, op Op, root int) (int, error) {
	return StartReduce(g, v, op, root).Wait(ctx)
}

// Broadcast replaces v, on every rank, with that of rank root.
func Broadcast[T agg.Number](ctx context.Context, g *Group, v []T, root int) error {
	_, err := StartBroadcast(g, v, root).Wait(ctx)
	return err
}

// StartAllReduce starts an [AllReduce] and does not wait for it.
func StartAllReduce[T agg.Number](g *Group, v []T, op Op) *Pending {
	c := &dense[T]{op: op, input: v, output: v}
	return c.start(g, runtime.Call{Label: fmt.Sprintf("AllReduce (%v) of %d %T", op, len(v), T(0))}, len(v))
}

// StartReduce starts a [Reduce] and does not wait for it.
func StartReduce[T agg.Number](g *Group, v []T, op Op, root int) *Pending {
	c := &dense[T]{op: op, input: v, invalid: g.checkRoot(root)}
	call := runtime.Call{Label: fmt.Sprintf("Reduce (%v) of %d %T to rank %d", op, len(v), T(0), root)}
	if c.invalid == nil {
		call.To = &root
	}
	if g.Rank() == root {
		c.output = v
	}
	return c.start(g, call, len(v))
}

// StartBroadcast starts a [Broadcast] and does not wait for it.
func StartBroadcast[T agg.Number](g *Group, v []T, root int) *Pending {
	// The others add nothing, so root's chunks pass every merge untouched.
	c := &dense[T]{output: v, root: root, invalid: g.checkRoot(root)}
	if g.Rank() == root {
		c.input, c.output = v, nil
	}
	return c.start(g, runtime.Call{Label: fmt.Sprintf("Broadcast of %d %T from rank %d", len(v), T(0), root)}, len(v))
}

func (g *Group) checkRoot(root int) error {
	if root < 0 || root >= g.Size() {
		return fmt.Errorf("the root must be a rank from 0 to %d, not %d", g.Size()-1, root)
	}
	return nil
}

// A dense is one call on a dense vector.
type dense[T agg.Number] struct {
	Pending
	op            Op
	input, output []T   // nil on a rank that adds nothing, or gets nothing
	span          int   // elements in a chunk
	root          int   // of a broadcast
	invalid       error // in the arguments; it fails the round, so that the other ranks hear of it
}

// A chunk crosses one link at a time, so a vector of few chunks would leave most links
// idle. It is cut finer, down to where a chunk costs more to handle than to send.
const leastChunks, leastChunkSize = 64, 64 << 10

func (c *dense[T]) start(g *Group, call runtime.Call, length int) *Pending {
	size := int(unsafe.Sizeof(T(0)))
	if c.op.precision != agg.Full {
		size = 2
	}
	c.span = max(min(g.rank.ChunkSize(), max(length*size/leastChunks, leastChunkSize))/size, 1)
	if g.rank.Elastic() && c.input != nil && c.output != nil {
		c.keepInput(g)
	}
	call.Op, call.Chunks = merger[T](c.op), chunks(length, c.span)
	call.Chunk, call.Answer = c.chunk, c.answer
	c.round = g.rank.Start(call)
	return &c.Pending
}

// keepInput sets the input aside. A round that loses a rank starts again, after answers have overwritten some of it.
func (c *dense[T]) keepInput(g *Group) {
	kept, ok := g.copies.Get().(*[]T)
	if !ok {
		kept = new([]T)
	}
	if cap(*kept) < len(c.input) {
		*kept = make([]T, 0, len(c.input))
	}
	*kept = (*kept)[:0]
	for piece := range slices.Chunk(c.input, 1<<20) {
		*kept = append(*kept, piece...)
		goruntime.Gosched() // a copy cannot be preempted, and gigabytes of it would silence the worker
	}
	c.input = *kept
	c.release = func() { g.copies.Put(kept) }
}

func (c *dense[T]) chunk(dst []byte, index int) ([]byte, error) {
	if c.invalid != nil || len(c.input) == 0 {
		return dst, c.invalid
	}
	return encode(dst, c.part(c.input, index), c.op)
}

func (c *dense[T]) answer(index, ranks int, body []byte) error {
	c.ranks = ranks
	switch {
	case len(c.output) == 0:
		return nil
	case len(body) == 0:
		return fmt.Errorf("rank %d, the root of the broadcast, has left the group", c.root)
	}
	part := c.part(c.output, index)
	if err := agg.DecodeVector(part, body); err != nil {
		return err
	}
	finish(part, c.op, ranks)
	return nil
}

func (c *dense[T]) part(v []T, index int) []T {
	return v[index*c.span : min((index+1)*c.span, len(v))]
}

// chunks returns how many a vector travels in. An empty one still takes part in its round.
func chunks(length, span int) int { return max((length+span-1)/span, 1) }
