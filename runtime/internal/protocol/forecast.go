package protocol

import (
	"errors"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/topology"
)

// Weigh finds how many bytes one chunk takes on the wire, by really merging a
// sample of it from each rank along the tree. Own is for each switch's own
// workers together, and merged for all at and below it as one message.
func Weigh(tree *topology.Tree, seats []Seat, samples map[int][]byte, call frame.Call, compress bool, ops Ops) (own, merged []int64, err error) {
	own, merged = make([]int64, tree.Len()), make([]int64, tree.Len())
	var encoder frame.Encoder
	weigh := func(f frame.Frame) int64 {
		defer f.Release()
		if compress {
			err = errors.Join(err, f.Compress())
		}
		encoder.Reset()
		return int64(len(encoder.Header(&f, 0)) + len(f.Body))
	}

	parts := make([][]frame.Frame, tree.Len())
	for _, seat := range seats {
		f := frame.Frame{Call: call, Origin: seat.Rank, Body: samples[seat.Rank]}
		parts[seat.Switch] = append(parts[seat.Switch], f)
		own[seat.Switch] += weigh(f)
	}
	m := mixer{ops: ops}
	var visit func(v int)
	visit = func(v int) {
		for _, child := range tree.Children(v) {
			if visit(child); len(parts[child]) > 0 {
				parts[v] = append(parts[v], parts[child][0])
			}
		}
		if len(parts[v]) > 0 && err == nil {
			err = m.merge(parts[v])
			release(parts[v][1:])
			merged[v] = weigh(parts[v][0].Share())
		}
	}
	visit(tree.Root())
	return own, merged, err
}
