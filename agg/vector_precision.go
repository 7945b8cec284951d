package agg

import "fmt"

// Precision is how float32 elements travel.
type Precision byte

// The precisions. Each rounds to the nearest value, ties to even, and lets NaN and infinities pass.
const (
	Full    Precision = iota // as they are
	BF16                     // bfloat16: the range of float32, with 8 significant bits
	FP16                     // IEEE 754 binary16: up to 65504, with 11 significant bits
	_                        // a precision is also the last byte of its chunks, and this one ends a sparse chunk
	FP16Inf                  // FP16, but what is too large becomes infinite and is no error, as loss scaling expects
	Int8                     // blocks of [Int8Block] elements, each in steps of 1/127 of its largest; see [Feedback]
)

var precisionNames = map[Precision]string{Full: "full", BF16: "bf16", FP16: "fp16", FP16Inf: "fp16-inf", Int8: "int8"}

// String returns "full", "bf16", "fp16", "fp16-inf" or "int8".
func (p Precision) String() string {
	if name, ok := precisionNames[p]; ok {
		return name
	}
	return fmt.Sprintf("Precision(%d)", byte(p))
}

// MarshalText returns what String does.
func (p Precision) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText accepts what String returns.
func (p *Precision) UnmarshalText(text []byte) error {
	for known, name := range precisionNames {
		if name == string(text) {
			*p = known
			return nil
		}
	}
	return fmt.Errorf("unknown precision %q: use full, bf16, fp16, fp16-inf or int8", text)
}

// Size returns the bytes in which one element travels, without the scales of [Int8].
func (p Precision) Size() int {
	switch p {
	case Full:
		return 4
	case Int8:
		return 1
	default:
		return 2
	}
}

// AppendRounded appends v to dst as a chunk of precision p. It fails if p is
// FP16 and a finite element is too large for it.
func AppendRounded(dst []byte, v []float32, p Precision) ([]byte, error) {
	switch p {
	case Full:
		return AppendDense(dst, v), nil
	case BF16, FP16, FP16Inf:
		return appendHalf(dst, bytesOf(v), p)
	case Int8:
		return appendInt8(dst, v, origin{}), nil
	}
	return dst, fmt.Errorf("unknown precision %d", p)
}
