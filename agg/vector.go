package agg

import (
	"errors"
	"fmt"
	"slices"
)

// Number is the type of a vector's elements.
type Number interface{ float32 | float64 | int64 }

// A Reduction combines vectors element by element.
type Reduction int

// The reductions.
const (
	Sum Reduction = iota
	Min
	Max
)

// The byte that ends a chunk of odd length. A dense chunk has none.
const (
	formDense  = 0
	formBF16   = byte(BF16)
	formFP16   = byte(FP16)
	formSparse = 3
)

var errVector = errors.New("malformed chunk of a vector")

// A vectorOp is the Merger for one reduction over one type.
type vectorOp struct {
	name string
	kind kind
	by   Reduction
}

// A kind is one of the types in Number.
type kind int

const (
	kindFloat32 kind = iota
	kindFloat64
	kindInt64
)

func kindOf[T Number]() kind {
	switch any(T(0)).(type) {
	case float32:
		return kindFloat32
	case float64:
		return kindFloat64
	}
	return kindInt64
}

func (k kind) size() int {
	if k == kindFloat32 {
		return 4
	}
	return 8
}

var vectorOps [3][3]vectorOp // by kind and reduction

func init() {
	for k, typeName := range []string{"float32", "float64", "int64"} {
		for r, name := range []string{"sum", "min", "max"} {
			op := &vectorOps[k][r]
			*op = vectorOp{name + "/" + typeName, kind(k), Reduction(r)}
			builtins[op.name] = op
		}
	}
}

// VectorOp returns the name of the built-in operation that reduces vectors of T, such as "sum/float32".
func VectorOp[T Number](r Reduction) string { return vectorOps[kindOf[T]()][r].name }

// AppendDense appends v to dst as a dense chunk.
func AppendDense[T Number](dst []byte, v []T) []byte { return append(dst, bytesOf(v)...) }

// DecodeVector fills v from a chunk of any form, which must hold len(v) elements.
func DecodeVector[T Number](v []T, chunk []byte) error {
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
}

func parseRun(chunk []byte, k kind) (run, error) {
	size := k.size()
	if len(chunk)%size == 0 {
		return run{form: formDense, length: len(chunk) / size, size: size, values: chunk}, nil
	}
	body, form := chunk[:len(chunk)-1], chunk[len(chunk)-1]
	switch {
	case len(body)%2 != 0:
	case form == formSparse:
		return parseSparse(body, size)
	case k == kindFloat32 && (form == formBF16 || form == formFP16):
		return run{form: form, length: len(body) / 2, size: size, values: body}, nil
	}
	return run{}, errVector
}

func (r run) half() bool { return r.form == formBF16 || r.form == formFP16 }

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
