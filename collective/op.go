package collective

import (
	"errors"
	"fmt"

	"github.com/tributary/tributary/agg"
)

// An Op says how the ranks' elements combine, and how they travel. The zero Op is Sum.
type Op struct {
	by        agg.Reduction
	mean      bool
	custom    string
	precision agg.Precision
}

// The operations that every proxy knows.
var (
	Sum = Op{by: agg.Sum}
	Min = Op{by: agg.Min}
	Max = Op{by: agg.Max}
	// Mean divides the sum by the number of ranks that contributed to it.
	// For int64 it rounds toward zero.
	Mean = Op{by: agg.Sum, mean: true}
)

// ParseOp returns the operation called "sum", "mean", "min" or "max".
func ParseOp(name string) (Op, error) {
	for _, op := range []Op{Sum, Mean, Min, Max} {
		if op.String() == name {
			return op, nil
		}
	}
	return Op{}, fmt.Errorf("unknown operation %q: use sum, mean, min or max", name)
}

// Custom returns an operation of your own. The coordinator, and the proxies that
// are to merge for it, must have an [agg.Merger] of that name in their Ops, and
// the group must list it in [Config.Ops]. [agg.Elementwise] makes such a Merger.
func Custom(name string) Op { return Op{custom: name} }

// Rounded returns op with float32 elements rounded to 16 bits on the wire.
// Each merge adds in float32 and rounds once, so all ranks get the same result,
// but its last bits depend on which switches merge. If a value or a sum is too
// large for fp16, the call fails on every rank with [agg.ErrFP16Overflow].
func (op Op) Rounded(p agg.Precision) Op {
	op.precision = p
	return op
}

// String returns a name such as "sum" or "mean in bf16".
func (op Op) String() string {
	name := [...]string{agg.Sum: "sum", agg.Min: "min", agg.Max: "max"}[op.by]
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
func merger[T agg.Number](op Op) string {
	if op.custom != "" {
		return op.custom
	}
	return agg.VectorOp[T](op.by)
}

// encode appends v to dst as a chunk of op's precision.
func encode[T agg.Number](dst []byte, v []T, op Op) ([]byte, error) {
	if op.precision == agg.Full {
		return agg.AppendDense(dst, v), nil
	}
	if floats, ok := any(v).([]float32); ok && op.custom == "" {
		return agg.AppendRounded(dst, floats, op.precision)
	}
	return dst, errors.New("only the built-in operations on float32 can be rounded to 16 bits")
}

// finish turns what the tree made of that many ranks' elements into op's result.
func finish[T agg.Number](v []T, op Op, ranks int) {
	if op.mean {
		for i := range v {
			v[i] /= T(ranks)
		}
	}
}
