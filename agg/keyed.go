package agg

import (
	"errors"
	"math"
)

// A KeyedOp says how the values of equal keys combine. As a [Merger] it merges
// the chunks that a [KeyedWriter] writes.
//
// Values are passed as int64. For the Float64 operations that is the number's
// bits, as math.Float64bits gives them.
type KeyedOp uint8

// The keyed operations. Each is built in, under the name that its String method returns.
const (
	KeyedSumInt64 KeyedOp = iota
	KeyedMinInt64
	KeyedMaxInt64
	KeyedSumFloat64
	KeyedMinFloat64
	KeyedMaxFloat64
)

// KeyedDocuments is a flag for any of the operations above: each entry also says in how
// many documents its key occurs, and those numbers are added.
const KeyedDocuments KeyedOp = 1 << 7

var keyedNames = [...]string{
	"keyed-sum-int64", "keyed-min-int64", "keyed-max-int64",
	"keyed-sum-float64", "keyed-min-float64", "keyed-max-float64",
}

const keyedDocumentsName = "-documents"

func init() {
	for op, name := range keyedNames {
		builtins[name] = KeyedOp(op)
		builtins[name+keyedDocumentsName] = KeyedOp(op) | KeyedDocuments
	}
}

// ErrOverflow means that a sum, or a part of it, does not fit in an int64.
var ErrOverflow = errors.New("the sum overflows int64")

// String returns the name under which [Builtin] knows op.
func (op KeyedOp) String() string {
	if op&KeyedDocuments != 0 {
		return keyedNames[op&^KeyedDocuments] + keyedDocumentsName
	}
	return keyedNames[op]
}

// Combine returns what two values of one key become.
func (op KeyedOp) Combine(a, b int64) (int64, error) {
	switch op &^= KeyedDocuments; op {
	case KeyedSumInt64:
		if sum := a + b; (sum > a) == (b > 0) {
			return sum, nil
		}
		return 0, ErrOverflow
	case KeyedMinInt64:
		return min(a, b), nil
	case KeyedMaxInt64:
		return max(a, b), nil
	}
	x, y := math.Float64frombits(uint64(a)), math.Float64frombits(uint64(b))
	switch op {
	case KeyedMinFloat64:
		x = min(x, y)
	case KeyedMaxFloat64:
		x = max(x, y)
	default:
		x += y
	}
	return int64(math.Float64bits(x)), nil
}
