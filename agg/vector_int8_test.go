package agg

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func normal(rng *rand.Rand, n int, scale float64) []float32 {
	v := make([]float32, n)
	for i := range v {
		v[i] = float32(rng.NormFloat64() * scale)
	}
	return v
}

func decoded(t testing.TB, n int, chunk []byte) []float32 {
	t.Helper()
	v := make([]float32, n)
	if err := DecodeVector(v, chunk); err != nil {
		t.Fatal(err)
	}
	return v
}

func TestInt8SIMDAndGoGiveTheSameBits(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for trial := range 3000 {
		v := normal(rng, Int8Block, math.Ldexp(1, rng.IntN(265)-140))
		if odd := view[float32](awkward(rng, kindFloat32, Int8Block)); largest(odd) != largestGo(odd) || largest(v) != largestGo(v) {
			t.Fatalf("the largest of %v or of %v differs", odd, v)
		}
		scale := scaleFor(largest(v), topCode)
		noise := origin{start: rng.Uint32(), step: rng.Uint32(), merges: uint8(trial % 4)}.dither()
		got, want := make([]int8, len(v)), make([]int8, len(v))
		quantize(got, v, scale, noise)
		if quantizeGo(want, v, scale, noise); !slices.Equal(got, want) {
			t.Fatalf("the codes of %v are %v, want %v", v, got, want)
		}
		back := make([]float32, len(v))
		dequantize(back, got, scale)
		if dequantizeGo(v, got, scale); !bytes.Equal(bytesOf(back), bytesOf(v)) {
			t.Fatalf("%v times %v is %v, want %v", got, scale, back, v)
		}
	}
}

func TestInt8IsWithinHalfACodeOfEachBlock(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for n := range 3*Int8Block + 2 {
		v := normal(rng, n, 1e-6)
		copy(v, normal(rng, Int8Block, 1e6))
		chunk, _ := AppendRounded(nil, v, Int8)
		for i, x := range decoded(t, n, chunk) {
			start := i / Int8Block * Int8Block
			top := math.Float32frombits(largestGo(v[start:min(start+Int8Block, n)]))
			if math.Abs(float64(x-v[i])) > float64(top)/253 {
				t.Fatalf("element %d of %d is %v, want about %v", i, n, x, v[i])
			}
		}
	}
}

func TestInt8KeepsUnusualValuesInTheirPlaces(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	for _, v := range [][]float32{
		{0, 0, 0}, {nan, 0, 0}, {nan, inf, -inf, 126, -126, 1, 0}, {inf}, {-127, 127, 1},
	} {
		v = slices.Repeat(v, Int8Block)
		f := NewFeedback(len(v))
		zeros := NewFeedback(len(v)).Append(nil, make([]float32, len(v)), 0)
		if got, _ := reduceChunks[float32](t, Sum, len(v), f.Append(nil, v, 0), zeros); fmt.Sprint(got) != fmt.Sprint(v) {
			t.Errorf("got %v, want %v", got[:8], v[:8])
		}
		f.Advance()
		if next := decoded(t, len(v), f.Append(nil, make([]float32, len(v)), 0)); largestGo(next) != 0 {
			t.Errorf("%v left %v for the next step", v[:8], next[:8])
		}
	}
	for _, x := range []float32{math.MaxFloat32, -math.MaxFloat32, 1e-40, math.SmallestNonzeroFloat32} {
		chunk, _ := AppendRounded(nil, slices.Repeat([]float32{x}, Int8Block), Int8)
		if got := decoded(t, Int8Block, chunk)[0]; !(math.Abs(float64(got-x)) <= math.Abs(float64(x))/253+1e-43) {
			t.Errorf("%v became %v", x, got)
		}
	}
}

func TestFeedbackRepeatsItselfUntilItAdvances(t *testing.T) {
	v, f := normal(rand.New(rand.NewPCG(9, 10)), 300, 1), NewFeedback(300)
	first := f.Append(nil, v, 0)
	if !bytes.Equal(f.Append(nil, v, 0), first) {
		t.Error("a chunk that was asked for again has changed")
	}
	if f.Advance(); slices.Equal(decoded(t, 300, f.Append(nil, v, 0)), decoded(t, 300, first)) {
		t.Error("nothing was fed back")
	}
}

// Eight ranks under three levels of merges send the same vectors in every step,
// most of whose elements are too small for a code. Rounding loses those for good.
func TestInt8RoundingDoesNotBuildUp(t *testing.T) {
	const n, ranks, steps = 4 * Int8Block, 8, 1000
	rng := rand.New(rand.NewPCG(11, 12))
	var vectors [][]float32
	for range ranks {
		v := normal(rng, n, 0.3)
		for i := 0; i < n; i += Int8Block {
			v[i] = 127 // a code is 1 on a rank, and 8 in the sum
		}
		vectors = append(vectors, v)
	}
	// drift returns the root mean square of the error of all steps together, in codes of the sum.
	drift := func(encode func(rank int) []byte) float64 {
		off := make([]float64, n)
		for range steps {
			var level [][]byte
			for rank, v := range vectors {
				level = append(level, encode(rank))
				for i, x := range v {
					off[i] -= float64(x)
				}
			}
			for ; len(level) > 1; level = level[2:] {
				_, merged := reduceChunks[float32](t, Sum, n, level[0], level[1])
				level = append(level, merged)
			}
			for i, x := range decoded(t, n, level[0]) {
				off[i] += float64(x)
			}
		}
		squares := 0.0
		for _, x := range off {
			squares += x * x
		}
		return math.Sqrt(squares/n) / ranks
	}
	feedback := map[int]*Feedback{}
	with := drift(func(rank int) []byte {
		if feedback[rank] == nil {
			feedback[rank] = NewFeedback(n)
		}
		defer feedback[rank].Advance()
		return feedback[rank].Append(nil, vectors[rank], 0)
	})
	without := drift(func(rank int) []byte {
		chunk, _ := AppendRounded(nil, vectors[rank], Int8)
		return chunk
	})
	if with > math.Sqrt(steps)/2 || without < steps/10 {
		t.Errorf("after %d steps, off by %.1f codes with feedback and %.1f without", steps, with, without)
	}
}

func BenchmarkInt8(b *testing.B) {
	v := normal(rand.New(rand.NewPCG(1, 1)), 64<<10, 1)
	f, codes := NewFeedback(len(v)), make([]int8, len(v))
	var chunk []byte
	for name, encode := range map[string]func(){
		"rounded":  func() { chunk, _ = AppendRounded(chunk[:0], v, Int8) },
		"feedback": func() { chunk = f.Append(chunk[:0], v, 0) },
		"go":       func() { quantizeGo(codes, v, scaleFor(largestGo(v), topCode), dither{}) },
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(4 * len(v)))
			for b.Loop() {
				encode()
			}
		})
	}
}
