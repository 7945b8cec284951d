package collective

import (
	"context"
	"fmt"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime"
)

// AllReduce replaces v, on every rank, with op over all ranks' v. It returns
// how many ranks contributed, which is the group's size unless [Config.MinSize] is set.
func AllReduce[T agg.Element](ctx context.Context, g *Group, v []T, op Op) (int, error) {
	return StartAllReduce(g, v, op).Wait(ctx)
}

// Reduce is [AllReduce] with the result on rank root alone. The others keep their v.
func Reduce[T agg.Element](ctx context.Context, g *Group, v []T, op Op, root int) (int, error) {
	return StartReduce(g, v, op, root).Wait(ctx)
}

// Broadcast replaces v, on every rank, with that of rank root.
func Broadcast[T agg.Element](ctx context.Context, g *Group, v []T, root int) error {
	_, err := StartBroadcast(g, v, root).Wait(ctx)
	return err
}

// AllGather fills all, on every rank, with each rank's own, in the order of the
// ranks. It returns how many contributed; the segment of a lost rank is zeros.
//
// Here and in [Gather], [ReduceScatter] and [Scatter], all has one segment as
// long as own for each of the group's ranks, and own may be this rank's segment of it.
func AllGather[T agg.Element](ctx context.Context, g *Group, all, own []T) (int, error) {
	return StartAllGather(g, all, own).Wait(ctx)
}

// Gather is [AllGather] with the result on rank root alone. The others' all is not used.
func Gather[T agg.Element](ctx context.Context, g *Group, all, own []T, root int) (int, error) {
	return StartGather(g, all, own, root).Wait(ctx)
}

// ReduceScatter fills own with this rank's segment of op over all ranks' all.
// That has the bits which [AllReduce] would give, in int8 if segments are whole blocks.
func ReduceScatter[T agg.Element](ctx context.Context, g *Group, own, all []T, op Op) (int, error) {
	return StartReduceScatter(g, own, all, op).Wait(ctx)
}

// Scatter fills own with this rank's segment of root's all. The others' all is not used.
func Scatter[T agg.Element](ctx context.Context, g *Group, own, all []T, root int) error {
	_, err := StartScatter(g, own, all, root).Wait(ctx)
	return err
}

// StartAllReduce starts an [AllReduce] and does not wait for it.
func StartAllReduce[T agg.Element](g *Group, v []T, op Op) *Pending {
	c := newDense[T](g, len(v), "AllReduce (%v) of %d %T", op, len(v), T(0))
	c.input, c.output = v, v
	return c.start(op)
}

// StartReduce starts a [Reduce] and does not wait for it.
func StartReduce[T agg.Element](g *Group, v []T, op Op, root int) *Pending {
	c := newDense[T](g, len(v), "Reduce (%v) of %d %T to rank %d", op, len(v), T(0), root)
	c.call.To, c.input = c.root(root), v
	if g.Rank() == root {
		c.output = v
	}
	return c.start(op)
}

// StartBroadcast starts a [Broadcast] and does not wait for it.
func StartBroadcast[T agg.Element](g *Group, v []T, root int) *Pending {
	c := newDense[T](g, len(v), "Broadcast of %d %T from rank %d", len(v), T(0), root)
	if c.call.From = c.root(root); g.Rank() == root {
		c.input = v
	} else {
		c.output = v
	}
	return c.start(Op{})
}

// StartAllGather starts an [AllGather] and does not wait for it.
func StartAllGather[T agg.Element](g *Group, all, own []T) *Pending {
	c := newDense[T](g, len(own), "AllGather of %d %T each", len(own), T(0))
	c.call.From, c.input, c.output = c.inTurn(), own, c.whole(all)
	return c.start(Op{})
}

// StartGather starts a [Gather] and does not wait for it.
func StartGather[T agg.Element](g *Group, all, own []T, root int) *Pending {
	c := newDense[T](g, len(own), "Gather of %d %T each to rank %d", len(own), T(0), root)
	c.call.From, c.call.To, c.input = c.inTurn(), c.root(root), own
	if g.Rank() == root {
		c.output = c.whole(all)
	}
	return c.start(Op{})
}

// StartReduceScatter starts a [ReduceScatter] and does not wait for it.
func StartReduceScatter[T agg.Element](g *Group, own, all []T, op Op) *Pending {
	c := newDense[T](g, len(own), "ReduceScatter (%v) of %d %T each", op, len(own), T(0))
	c.call.To, c.input, c.output = c.inTurn(), c.whole(all), own
	return c.start(op)
}

// StartScatter starts a [Scatter] and does not wait for it.
func StartScatter[T agg.Element](g *Group, own, all []T, root int) *Pending {
	c := newDense[T](g, len(own), "Scatter of %d %T each from rank %d", len(own), T(0), root)
	c.call.From, c.call.To, c.output = c.root(root), c.inTurn(), own
	if g.Rank() == root {
		c.input = c.whole(all)
	}
	return c.start(Op{})
}

// inTurn gives the call a segment for each rank.
func (c *dense[T]) inTurn() *int {
	c.segments = c.group.Size()
	return new(runtime.InTurn)
}

// root checks a rank that the caller has named.
func (c *dense[T]) root(rank int) *int {
	if size := c.group.Size(); rank < 0 || rank >= size {
		c.invalid = fmt.Errorf("the root must be a rank from 0 to %d, not %d", size-1, rank)
		return nil
	}
	return &rank
}

// whole checks a vector that must have a segment for each rank.
func (c *dense[T]) whole(all []T) []T {
	if size := c.group.Size(); len(all) != size*c.length {
		c.invalid = fmt.Errorf("%d ranks with %d elements each need a vector of %d, not %d", size, c.length, size*c.length, len(all))
		return nil
	}
	return all
}
