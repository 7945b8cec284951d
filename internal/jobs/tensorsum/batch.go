package tensorsum

import (
	"cmp"
	"slices"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/internal/base/tensorfile"
)

// A batch is the tensors of one type, which travel in one round.
type batch struct {
	stored, summed, written tensorfile.Type
	tensors                 []tensorfile.Tensor
}

// batches puts the widest types first, which keeps every tensor in the output
// aligned, and sorts by name, since files may hold their tensors in any order.
func batches(tensors []tensorfile.Tensor, op string) []batch {
	tensors = slices.SortedFunc(slices.Values(tensors), func(a, b tensorfile.Tensor) int {
		return cmp.Or(b.Type.Size()-a.Type.Size(), cmp.Compare(a.Type, b.Type), cmp.Compare(a.Name, b.Name))
	})
	var all []batch
	for _, t := range tensors {
		if len(all) == 0 || all[len(all)-1].stored != t.Type {
			all = append(all, newBatch(t.Type, op))
		}
		last := &all[len(all)-1]
		last.tensors = append(last.tensors, t)
	}
	return all
}

func newBatch(t tensorfile.Type, op string) batch {
	b := batch{stored: t, summed: t, written: t}
	switch {
	case precision(t) != agg.Full:
		b.summed = tensorfile.Float32
	case t == tensorfile.Int64 && op == "mean":
		b.summed, b.written = tensorfile.Float64, tensorfile.Float64
	}
	return b
}

func precision(t tensorfile.Type) agg.Precision {
	switch t {
	case tensorfile.BFloat16:
		return agg.BF16
	case tensorfile.Float16:
		return agg.FP16
	default:
		return agg.Full
	}
}

func (b batch) merger(op string) string {
	switch b.summed {
	case tensorfile.Float32:
		return agg.VectorOp[float32](reductions[op])
	case tensorfile.Float64:
		return agg.VectorOp[float64](reductions[op])
	default:
		return agg.VectorOp[int64](reductions[op])
	}
}
