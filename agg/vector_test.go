package agg

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// awkward returns n elements of kind k, a third of them edge cases, at an odd address.
func awkward(rng *rand.Rand, k kind, n int) []byte {
	edges := []uint64{0, sign64, inf64, sign64 | inf64, inf64 | 1, inf64 | quiet64 | 7, math.MaxUint64, 1, inf64 - 1, math.MaxInt64}
	if k == kindFloat32 {
		edges = []uint64{0, sign32, inf32, sign32 | inf32, inf32 | 1, inf32 | quiet32 | 7, math.MaxUint32, 1, inf32 - 1}
	}
	b := make([]byte, 1, 9+n*8)
	for range n {
		bits := rng.Uint64()
		if rng.IntN(3) == 0 {
			bits = edges[rng.IntN(len(edges))]
		}
		b = binary.LittleEndian.AppendUint64(b, bits)[:len(b)+k.size()]
	}
	return b[1:]
}

func eachVectorOp(visit func(op *vectorOp)) {
	for k := range vectorOps {
		for r := range vectorOps[k] {
			if op := &vectorOps[k][r]; builtins[op.name] != nil {
				visit(op)
			}
		}
	}
}

func reduceChunks[T Element](t testing.TB, by Reduction, n int, parts ...[]byte) (v []T, chunk []byte) {
	t.Helper()
	m, _ := Builtin(VectorOp[T](by))
	chunk, err := m.Merge([]byte("kept"), parts)
	if err != nil || !bytes.HasPrefix(chunk, []byte("kept")) {
		t.Fatalf("Merge: %q, %v", chunk, err)
	}
	v = make([]T, n)
	if err := DecodeVector(v, chunk[4:]); err != nil {
		t.Fatal(err)
	}
	return v, chunk[4:]
}

func TestVectorSIMDAndGoGiveTheSameBits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	eachVectorOp(func(op *vectorOp) {
		for n := 1; n < 200 && kinds[op.kind].half == Full; n++ {
			parts := make([][]byte, 2+rng.IntN(4))
			for i := range parts {
				parts[i] = awkward(rng, op.kind, n)
			}
			want := make([]byte, len(parts[0]))
			op.foldGo(want, parts, 0)
			if got, err := op.Merge(nil, parts); err != nil || !bytes.Equal(got, want) {
				t.Fatalf("%s of %d elements: %v\n got %x\nwant %x", op.name, n, err, got, want)
			}
		}
	})
}

func TestVectorFollowsIEEE(t *testing.T) {
	nan, inf, minusZero := math.NaN(), math.Inf(1), math.Copysign(0, -1)
	a := AppendDense(nil, slices.Repeat([]float64{1, nan, 2, inf, 0, minusZero}, 5))
	b := AppendDense(nil, slices.Repeat([]float64{-3, 1, nan, -inf, minusZero, minusZero}, 5))
	for by, want := range map[Reduction]string{
		Sum: "[-2 NaN NaN NaN 0 -0]", Min: "[-3 NaN NaN -Inf -0 -0]", Max: "[1 NaN NaN +Inf 0 -0]",
	} {
		v, _ := reduceChunks[float64](t, by, 30, a, b)
		for six := range slices.Chunk(v, 6) {
			if got := fmt.Sprint(six); got != want {
				t.Errorf("%s = %s, want %s", VectorOp[float64](by), got, want)
			}
		}
	}
}

func TestVectorHalvesMatchGo(t *testing.T) {
	var halves []byte
	for h := range 1 << 16 {
		halves = binary.LittleEndian.AppendUint16(halves, uint16(h))
	}
	for _, p := range []Precision{BF16, FP16} {
		floats, want := make([]byte, 4<<16), make([]byte, 4<<16)
		widen(floats, halves, p)
		if widenGo(want, halves, p); !bytes.Equal(floats, want) {
			t.Fatalf("widening %v differs", p)
		}
		// Every half, and the numbers around the ties next to it.
		for i := range 1 << 16 {
			var eight []byte
			for _, step := range []uint32{0, 1, 0xfff, 0x1000, 0x1001, 0x7fff, 0x8000, 0x8001} {
				eight = binary.LittleEndian.AppendUint32(eight, indexAt(floats, i)+step)
			}
			got, err := appendHalf(nil, eight, p)
			if fits := narrowGo(want, eight, p); fits != (err == nil) || fits && !bytes.Equal(got[:16], want[:16]) {
				t.Fatalf("%v of %x = %x, %v; want %x", p, eight, got, err, want[:16])
			}
		}
	}
}

func TestVectorHalvesAccumulateInFloat32(t *testing.T) {
	for p, large := range map[Precision]float32{BF16: 256, FP16: 2048} {
		big, _ := AppendRounded(nil, []float32{large}, p)
		one, _ := AppendRounded(nil, []float32{1}, p) // lost if it were added alone
		if v, chunk := reduceChunks[float32](t, Sum, 1, big, one, one); v[0] != large+2 || len(chunk) != 3 {
			t.Errorf("%v: %v in %d bytes", p, v, len(chunk))
		}
	}
}

func TestVectorFP16Overflow(t *testing.T) {
	for _, n := range []int{1, 16} {
		for x, overflows := range map[float64]bool{65519.99: false, 65520: true, -1e9: true, math.Inf(-1): false, math.NaN(): false} {
			v := make([]float32, n)
			v[0] = float32(x)
			if _, err := AppendRounded(nil, v, FP16); errors.Is(err, ErrFP16Overflow) != overflows {
				t.Errorf("%v among %d: %v", x, n, err)
			}
		}
	}
	part, _ := AppendRounded(nil, []float32{40000}, FP16)
	if _, err := vectorOps[kindFloat32][Sum].Merge(nil, [][]byte{part, part}); !errors.Is(err, ErrFP16Overflow) {
		t.Errorf("40000 + 40000: %v", err)
	}
}

func TestVectorSparseEqualsDense(t *testing.T) {
	t.Run("float32", testSparse[float32])
	t.Run("float64", testSparse[float64])
	t.Run("int64", testSparse[int64])
}

func testSparse[T Number](t *testing.T) {
	const start, n = 1000, 150
	rng := rand.New(rand.NewPCG(3, 4))
	forms := map[bool]int{}
	for trial := range 300 {
		var sparse, dense [][]byte
		for range 3 {
			all, v := make([]T, n), make([]T, n)
			copy(bytesOf(all), awkward(rng, kindOf[T](), n))
			indices := rng.Perm(n)[:rng.IntN(1+trial/2)]
			slices.Sort(indices)
			var values []T
			for i, index := range indices {
				v[index], values, indices[i] = all[index], append(values, all[index]), start+index
			}
			chunk, err := AppendSparse(nil, start, start+n, indices, values)
			if err != nil {
				t.Fatal(err)
			}
			sparse, dense = append(sparse, chunk), append(dense, AppendDense(nil, v))
		}
		got, chunk := reduceChunks[T](t, Reduction(trial%3), n, sparse...)
		want, full := reduceChunks[T](t, Reduction(trial%3), n, dense...)
		if !bytes.Equal(bytesOf(got), full) || len(chunk) > len(full) {
			t.Fatalf("in %d bytes: %v\nwant in %d: %v", len(chunk), got, len(full), want)
		}
		forms[len(chunk) < len(full)]++

		indices, values, err := DecodeSparse[T](nil, nil, start, start+n, chunk)
		for i, index := range indices {
			got[index-start] = 0
			if !bytes.Equal(bytesOf(values[i:i+1]), bytesOf(want[index-start:][:1])) {
				t.Fatalf("element %d is %v, want %v", index, values[i], want[index-start])
			}
		}
		if err != nil || slices.ContainsFunc(got, func(x T) bool { return x != 0 }) {
			t.Fatalf("DecodeSparse left out %v: %v", got, err)
		}
	}
	if len(forms) != 2 {
		t.Errorf("results by whether they stayed sparse: %v", forms)
	}
}

func TestVectorRefusesBadChunks(t *testing.T) {
	two := AppendDense(nil, []float32{1, 2})
	half, _ := AppendRounded(nil, []float32{1, 2}, BF16)
	for _, c := range []struct {
		other []byte
		want  string
	}{
		{two[:4], "2 elements with one of 1"},
		{two[:6], "malformed"},
		{half, "different precision"},
		{endSparse(nil, math.MaxUint32), "claims 4294967295 elements"},
		{endSparse([]byte{2, 0, 0, 0, 0, 0, 0, 0}, 2), "malformed"},
		{endSparse(make([]byte, 16), 2), "malformed"},
	} {
		if _, err := vectorOps[kindFloat32][Sum].Merge(nil, [][]byte{two, c.other}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%x: %v, want %q", c.other, err, c.want)
		}
	}
	for _, indices := range [][]int{{1, 1}, {2, 1}, {-1, 0}, {0, 9}, {0}} {
		if _, err := AppendSparse(nil, 0, 9, indices, []int64{1, 2}); err == nil {
			t.Errorf("indices %v were accepted", indices)
		}
	}
}

func FuzzVectorMerge(f *testing.F) {
	sparse, _ := AppendSparse(nil, 0, 40, []int{3, 9}, []float32{1, 2})
	half, _ := AppendRounded(nil, make([]float32, 40), FP16)
	f.Add(sparse, sparse)
	f.Add(sparse, make([]byte, 160))
	f.Add(half, half)
	blocks, _ := AppendRounded(nil, make([]float32, 131), Int8)
	f.Add(blocks, blocks)
	f.Fuzz(func(t *testing.T, a, b []byte) {
		_ = DecodeVector(make([]float32, 40), a)
		_, _, _ = DecodeSparse[int64](nil, nil, 0, 40, a)
		eachVectorOp(func(op *vectorOp) {
			out, err := op.Merge(nil, [][]byte{a, b})
			if err != nil {
				return
			}
			if _, err := parseRun(out, op.kind); err != nil || len(out) > len(a)+len(b) {
				t.Fatalf("%s made %d bytes of %d and %d: %v", op.name, len(out), len(a), len(b), err)
			}
		})
	})
}

// BenchmarkVectorSum merges four chunks of 8,192 floats. The peer is the plain Go twin.
func BenchmarkVectorSum(b *testing.B) {
	op, v := &vectorOps[kindFloat32][Sum], slices.Repeat([]float32{0.5}, 8192)
	out := make([]byte, 4*len(v))
	bench := func(name string, p Precision, merge func([][]byte)) {
		parts := make([][]byte, 4)
		for i := range parts {
			parts[i], _ = AppendRounded(nil, v, p)
		}
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(parts) * len(out)))
			b.ReportAllocs()
			for b.Loop() {
				merge(parts)
			}
		})
	}
	bench("go", Full, func(parts [][]byte) { op.foldGo(out, parts, 0) })
	for _, p := range []Precision{Full, BF16, FP16, Int8} {
		bench(p.String(), p, func(parts [][]byte) { _, _ = op.Merge(out[:0], parts) })
	}
}
