package agg

import (
	"errors"
	"fmt"
	"slices"
)

// A Reduction combines vectors element by element.
type Reduction int

// The reductions. And, Or and Xor work on the bits of integers.
const (
	Sum Reduction = iota
	Min
	Max
	Product
	And
	Or
	Xor
)

var reductionNames = [...]string{Sum: "sum", Min: "min", Max: "max", Product: "product", And: "and", Or: "or", Xor: "xor"}

// The byte that ends a chunk of odd length is formSparse or a [Precision]. A dense chunk has none.
const (
	formDense  = byte(Full)
	formSparse = 3
)

var errVector = errors.New("malformed chunk of a vector")

// A vectorOp is the Merger for one reduction over one type.
type vectorOp struct {
	name string
	kind kind
	by   Reduction
}

var vectorOps [len(kinds)][len(reductionNames)]vectorOp

func init() {
	for k := range kinds {
		for r, name := range reductionNames {
			op := &vectorOps[k][r]
			*op = vectorOp{name + "/" + kinds[k].name, kind(k), Reduction(r)}
			if kinds[k].integer || op.by < And {
				builtins[op.name] = op
			}
		}
	}
}

// VectorOp returns the name of the operation that reduces vectors of T, such as
// "sum/float32". It is built in, unless it would work on the bits of floats.
func VectorOp[T Element](r Reduction) string { return vectorOps[kindOf[T]()][r].name }

// AppendDense appends v to dst as a dense chunk.
func AppendDense[T Element](dst []byte, v []T) []byte { return append(dst, bytesOf(v)...) }

// DecodeVector fills v from a chunk of any form, which must hold len(v) elements.
func DecodeVector[T Element](v []T, chunk []byte) error {
	r, err := parseRun(chunk, kindOf[T]())
	if err != nil {
		return err
	}
	if r.length != len(v) {
		return fmt.Errorf("a chunk holds %d elements, not the expected %d", r.length, len(v))
	}
	r.expand(bytesOf(v))
	return nil
}

// A run is a chunk of a vector, taken apart and checked.
type run struct {
	form    byte
	length  int // in elements, with those that a sparse chunk leaves out
	size    int // of an element at full precision
	indices []byte
	values  []byte
	scales  []byte // of an int8 chunk
	origin  origin // likewise
}

func parseRun(chunk []byte, k kind) (run, error) {
	size := k.size()
	if len(chunk)%size == 0 {
		return run{form: formDense, length: len(chunk) / size, size: size, values: chunk}, nil
	}
	body, form := chunk[:len(chunk)-1], chunk[len(chunk)-1]
	switch {
	case len(body)%2 != 0 || k > kindInt64:
	case form == formSparse:
		return parseSparse(body, size)
	case k != kindFloat32:
	case form == byte(Int8):
		return parseInt8(body)
	case form == byte(BF16) || form == byte(FP16) || form == byte(FP16Inf):
		return run{form: form, length: len(body) / 2, size: size, values: body}, nil
	}
	return run{}, errVector
}

func (r run) rounded() bool { return r.form != formDense && r.form != formSparse }

// expand writes all of r's elements to dst at full precision.
func (r run) expand(dst []byte) {
	switch r.form {
	case formDense:
		copy(dst, r.values)
	case formSparse:
		clear(dst)
		for i := range len(r.indices) / 4 {
			r.put(dst, int(indexAt(r.indices, i)), i)
		}
	case byte(Int8):
		expandInt8(view[float32](dst), view[float32](r.scales), view[int8](r.values))
	default:
		widen(dst, r.values, Precision(r.form))
	}
}

// extend lengthens b by n bytes of any content, and returns those too.
func extend(b []byte, n int) (whole, added []byte) {
	whole = slices.Grow(b, n)[:len(b)+n]
	return whole, whole[len(b):]
}

func resize(b []byte, n int) []byte { return slices.Grow(b[:0], n)[:n] }
