package tensorsum

import (
	"cmp"
	"slices"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/internal/base/tensorfile"
)

// A batch is tensors of one type, which travel in one round.
type batch struct {
	stored, summed, written tensorfile.Type
	copied                  bool // from rank 0, as they are equal in all files
	tensors                 []tensorfile.Tensor
}

// batches puts the widest types first, which keeps every tensor in the output
// aligned, and sorts by name, since files may hold their tensors in any order.
// The names of the equal tensors must be sorted.
func batches(tensors []tensorfile.Tensor, op string, equal []string) []batch {
	tensors = slices.SortedFunc(slices.Values(tensors), func(a, b tensorfile.Tensor) int {
		return cmp.Or(b.Type.Size()-a.Type.Size(), cmp.Compare(a.Type, b.Type), cmp.Compare(a.Name, b.Name))
	})
	var all []batch
	for _, t := range tensors {
		_, copied := slices.BinarySearch(equal, t.Name)
		i := slices.IndexFunc(all, func(b batch) bool { return b.stored == t.Type && b.copied == copied })
		if i < 0 {
			i, all = len(all), append(all, newBatch(t.Type, op, copied))
		}
		all[i].tensors = append(all[i].tensors, t)
	}
	return all
}

func newBatch(t tensorfile.Type, op string, copied bool) batch {
	b := batch{stored: t, summed: t, written: t, copied: copied}
	switch {
	case copied:
	case precision(t) != agg.Full:
		b.summed = tensorfile.Float32
	case t == tensorfile.Int64 && op == "mean":
		b.summed, b.written = tensorfile.Float64, tensorfile.Float64
	}
	return b
}

const convertIt = "convert it to float16, bfloat16, float32, float64 or int64"

func summable(t tensorfile.Type) bool {
	return precision(t) != agg.Full || t == tensorfile.Float32 || t == tensorfile.Float64 || t == tensorfile.Int64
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
