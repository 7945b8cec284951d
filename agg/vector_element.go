package agg

import "unsafe"

// Number is the type of the elements of a vector that may be dense or sparse.
type Number interface{ float32 | float64 | int64 }

// Element is the type of a dense vector's elements. Booleans can travel as
// uint8, and complex numbers, if they are only added, as pairs of floats.
type Element interface {
	Number | int8 | uint8 | int16 | int32 | Float16 | BFloat16
}

// Float16 holds the bits of an IEEE 754 binary16 number. [Convert] gives its value.
type Float16 uint16

// BFloat16 holds the upper 16 bits of a float32. [Convert] gives its value.
type BFloat16 uint16

// A kind is one of the types in Element. Those of Number come first.
type kind int

const (
	kindFloat32 kind = iota
	kindFloat64
	kindInt64
	kindInt8
	kindUint8
	kindInt16
	kindInt32
	kindFloat16
	kindBFloat16
)

var kinds = [...]struct {
	name    string
	size    int
	integer bool
	half    Precision // in which a 16-bit float is stored
	combine func(by Reduction, out, left, right []byte)
}{
	kindFloat32:  {name: "float32", size: 4, combine: combineFloats[float32]},
	kindFloat64:  {name: "float64", size: 8, combine: combineFloats[float64]},
	kindInt64:    {name: "int64", size: 8, integer: true, combine: combineIntegers[int64]},
	kindInt8:     {name: "int8", size: 1, integer: true, combine: combineIntegers[int8]},
	kindUint8:    {name: "uint8", size: 1, integer: true, combine: combineIntegers[uint8]},
	kindInt16:    {name: "int16", size: 2, integer: true, combine: combineIntegers[int16]},
	kindInt32:    {name: "int32", size: 4, integer: true, combine: combineIntegers[int32]},
	kindFloat16:  {name: "float16", size: 2, half: FP16Inf},
	kindBFloat16: {name: "bfloat16", size: 2, half: BF16},
}

func kindOf[T Element]() kind {
	switch any(T(0)).(type) {
	case float32:
		return kindFloat32
	case float64:
		return kindFloat64
	case int8:
		return kindInt8
	case uint8:
		return kindUint8
	case int16:
		return kindInt16
	case int32:
		return kindInt32
	case Float16:
		return kindFloat16
	case BFloat16:
		return kindBFloat16
	}
	return kindInt64
}

func (k kind) size() int { return kinds[k].size }

// Convert sets each element of dst to the value of that of src, which must be
// as long, by Go's rules. A 16-bit float is converted by way of float32: to the
// nearest value, ties to even, and to infinity if it is too large.
func Convert[To, From Element](dst []To, src []From) {
	to, from := kindOf[To](), kindOf[From]()
	switch dst = dst[:len(src)]; {
	case to == from:
		copy(bytesOf(dst), bytesOf(src))
	case to == kindFloat32 && kinds[from].half != Full:
		widen(bytesOf(dst), bytesOf(src), kinds[from].half)
	case from == kindFloat32 && kinds[to].half != Full:
		narrow(bytesOf(dst), bytesOf(src), kinds[to].half)
	case kinds[to].half != Full || kinds[from].half != Full:
		floats := make([]float32, len(src))
		Convert(floats, src)
		Convert(dst, floats)
	default:
		for i, x := range src {
			dst[i] = To(x)
		}
	}
}

// bytesOf returns v's memory. Like view, it relies on what amd64 and arm64
// share: they are little-endian, and load numbers from any address.
func bytesOf[T Element](v []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), len(v)*int(unsafe.Sizeof(T(0))))
}

func view[T Element](b []byte) []T {
	if len(b) == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&b[0])), len(b)/int(unsafe.Sizeof(T(0))))
}
