package protocol

import (
	"errors"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/route"
	"github.com/tributary/tributary/topology"
)

// A Sample is one chunk of a rank, and the switch that the rank is on.
type Sample struct {
	Switch int
	Body   []byte
}

// Weigh finds how many bytes messages will take on the wire, by really merging samples
// of them along the tree. A message is scale times its sample.
func Weigh(tree *topology.Tree, samples []Sample, scale float64, call Call, ops Ops) (sizes route.Sizes, err error) {
	weigh := func(f frame.Frame) int64 {
		defer f.Release()
		if call.Compress {
			err = errors.Join(err, f.Compress())
		}
		return int64(float64(frame.WireSize(&f)) * scale)
	}

	parts := make([][]frame.Frame, tree.Len())
	for _, s := range samples {
		parts[s.Switch] = append(parts[s.Switch], frame.Frame{Call: call.Call, Body: s.Body})
	}
	sizes, m := route.Sizes{}, mixer{ops: ops}
	var visit func(v int)
	visit = func(v int) {
		size := sizes[tree.Switch(v).Name]
		for _, f := range parts[v] {
			size.Own += weigh(f)
		}
		for _, child := range tree.Children(v) {
			if visit(child); len(parts[child]) > 0 {
				parts[v] = append(parts[v], parts[child][0])
			}
		}
		if len(parts[v]) > 0 && err == nil {
			err = m.merge(parts[v])
			release(parts[v][1:])
			size.Merged = weigh(parts[v][0].Share())
		}
		sizes[tree.Switch(v).Name] = size
	}
	visit(tree.Root())
	return sizes, err
}
