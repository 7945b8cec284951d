package collective

import (
	"fmt"

	"github.com/tributary/tributary/agg"
)

// An Op says how the ranks' elements combine, and how they travel. The zero Op is Sum.
type Op struct {
	by        agg.Reduction
	mean      bool
	custom    string
	precision agg.Precision
	feedback  *agg.Feedback
}

// The operations that every member knows. And, Or and Xor work on the bits of integers.
var (
	Sum     = Op{by: agg.Sum}
	Min     = Op{by: agg.Min}
	Max     = Op{by: agg.Max}
	Product = Op{by: agg.Product}
	And     = Op{by: agg.And}
	Or      = Op{by: agg.Or}
	Xor     = Op{by: agg.Xor}
	// Mean divides the sum by the number of ranks that contributed to it. For
	// integers it rounds toward zero. In fp16, and for integers below int64, it
	// is right even where the sum would overflow.
	Mean = Op{by: agg.Sum, mean: true}
)

// ParseOp returns the operation called "sum", "mean", "min", "max", "product", "and", "or" or "xor".
func ParseOp(name string) (Op, error) {
	for _, op := range []Op{Sum, Mean, Min, Max, Product, And, Or, Xor} {
		if op.String() == name {
			return op, nil
		}
	}
	return Op{}, fmt.Errorf("unknown operation %q: use sum, mean, min or max, or else product, and, or, xor", name)
}

// Custom returns an operation of your own. The coordinator, and the proxies and workers
// that are to merge for it, must have an [agg.Merger] of that name in their Ops, and
// the group must list it in [Config.Ops]. [agg.Elementwise] makes such a Merger.
func Custom(name string) Op { return Op{custom: name} }

// Rounded returns op with float32 elements rounded to 16 or 8 bits on the wire.
// Each switch's merge works in float32 and rounds once, whoever does it. So all
// ranks get the same bits, and they are the same for every k and strategy.
//
// If a value or a sum is too large for [agg.FP16], the call fails on every rank
// with [agg.ErrFP16Overflow]; with [agg.FP16Inf] that element is infinite instead.
// For a Mean in either, ranks first divide by the power of two at or above the group's size.
func (op Op) Rounded(p agg.Precision) Op {
	op.precision = p
	return op
}

// WithFeedback returns op, a Sum or Mean rounded to [agg.Int8], with what is
// rounded off in one call added to the next. Keep one f for each vector that is
// sent again and again, and wait for each call before the next that uses f.
// A call that fails leaves f as it was.
func (op Op) WithFeedback(f *agg.Feedback) Op {
	op.feedback = f
	return op
}

// String returns a name such as "sum" or "mean in bf16".
func (op Op) String() string {
	name := [...]string{
		agg.Sum: "sum", agg.Min: "min", agg.Max: "max", agg.Product: "product", agg.And: "and", agg.Or: "or", agg.Xor: "xor",
	}[op.by]
	switch {
	case op.mean:
		name = "mean"
	case op.custom != "":
		name = op.custom
	}
	if op.precision != agg.Full {
		return name + " in " + op.precision.String()
	}
	return name
}

// merger returns the name of the agg.Merger that does op for elements of type T.
func merger[T agg.Element](op Op) string {
	if op.custom != "" {
		return op.custom
	}
	return agg.VectorOp[T](op.by)
}
