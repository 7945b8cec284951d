package tensorsum

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/internal/base/tensorfile"
	"github.com/tributary/tributary/internal/launch/local"
	"github.com/tributary/tributary/internal/tests/testenv"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// A reducer takes an operation, and then any weights.
type reducer func(op string, files ...string) ([]byte, error)

// twoWorkers runs jobs with chunks so small that every tensor takes several.
func twoWorkers(t *testing.T) reducer {
	c, err := local.InProcess(t.Context(), local.Config{
		Tree: topology.Default(2), DataDir: local.Anywhere,
		Apps: map[string]runtime.App{Name: App}, Tasks: map[string]runtime.Task{Name: Task},
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return func(op string, files ...string) ([]byte, error) {
		var out bytes.Buffer
		o := Options{Files: files}
		o.Op, op, _ = strings.Cut(op, " ")
		_ = json.Unmarshal([]byte(op), &o.Weights)
		spec, stream := Job(o, &out)
		spec.ChunkSize = 64
		_, err := c.Client().Run(t.Context(), spec, stream)
		return out.Bytes(), err
	}
}

type tensor struct {
	tensorfile.Tensor
	data []byte
}

// ramp returns a tensor whose element i is times*i + plus.
func ramp(name string, kind tensorfile.Type, times, plus float64, shape ...int) tensor {
	t := tensor{Tensor: tensorfile.Tensor{Name: name, Type: kind, Shape: shape}}
	for i := range t.Shape.Len() {
		switch x := times*float64(i) + plus; kind {
		case tensorfile.Int64:
			t.data = binary.LittleEndian.AppendUint64(t.data, uint64(int64(x)))
		case tensorfile.Float64:
			t.data = agg.AppendDense(t.data, []float64{x})
		default:
			chunk, _ := agg.AppendRounded(nil, []float32{float32(x)}, precision(kind))
			t.data = append(t.data, chunk[:kind.Size()]...)
		}
	}
	return t
}

func encode(t *testing.T, tensors ...tensor) []byte {
	h := tensorfile.Header{Format: tensorfile.Safetensors, Metadata: map[string]string{"note": "kept"}}
	var data []byte
	for _, x := range tensors {
		h.Tensors, data = append(h.Tensors, x.Tensor), append(data, x.data...)
	}
	if len(tensors) == 1 && tensors[0].Name == "" {
		h.Format = tensorfile.NPY
	}
	header, err := h.Encode()
	if err != nil {
		t.Fatal(err)
	}
	return append(header, data...)
}

func save(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "tensors")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestEveryTypeAndOperation(t *testing.T) {
	model := func(counts tensorfile.Type, times, plus float64) []tensor {
		return []tensor{
			ramp("a", tensorfile.Float64, times, plus, 3, 7), ramp("counts", counts, times, plus, 20),
			ramp("empty", tensorfile.Float32, 0, 0, 0, 4), ramp("scalar", tensorfile.Float32, times, plus), ramp("w", tensorfile.Float32, times, plus, 33),
			ramp("brain", tensorfile.BFloat16, times, plus, 40), ramp("half", tensorfile.Float16, times, plus, 2, 20),
		}
	}
	reversed := model(tensorfile.Int64, 2, 1)
	slices.Reverse(reversed)
	a, b := save(t, encode(t, model(tensorfile.Int64, 1, -4)...)), save(t, encode(t, reversed...))

	reduce := twoWorkers(t)
	for op, want := range map[string][]tensor{
		"sum": model(tensorfile.Int64, 3, -3), "mean": model(tensorfile.Float64, 1.5, -1.5),
		"mean [30, 10]": model(tensorfile.Float64, 1.25, -2.75), "mean [0, 2]": model(tensorfile.Float64, 2, 1),
		"min": model(tensorfile.Int64, 1, -4), "max": model(tensorfile.Int64, 2, 1),
	} {
		if got, err := reduce(op, a, b); err != nil || !bytes.Equal(got, encode(t, want...)) {
			t.Errorf("%s: got %q, %v\nwant %q", op, got, err, encode(t, want...))
		}
	}
	for _, empty := range [][]byte{encode(t), encode(t, ramp("", tensorfile.Float32, 0, 0, 0))} {
		if got, err := reduce("sum", save(t, empty), save(t, empty)); err != nil || !bytes.Equal(got, empty) {
			t.Errorf("got %q, %v, want %q", got, err, empty)
		}
	}
}

func TestEqualTensorsAreCopied(t *testing.T) {
	mask := func(last byte) tensor {
		return tensor{tensorfile.Tensor{Name: "mask", Type: "bool", Shape: []int{2001}}, append(bytes.Repeat([]byte{1, 0}, 1000), last)}
	}
	model := func(last float32, mask tensor) []byte {
		late := ramp("late", tensorfile.Float32, 1, 0, 2000) // it differs only after the first pass has stopped
		late.data = agg.AppendDense(late.data[:4*1999], []float32{last})
		return encode(t, ramp("ids", tensorfile.Int64, 1, 1<<52, 9), ramp("bias", tensorfile.Float32, 0, -3e38, 3), late, mask)
	}
	reduce, a, b := twoWorkers(t), save(t, model(0, mask(1))), save(t, model(8, mask(1)))
	for op, last := range map[string]float32{"mean": 4, "mean [1, 3]": 6, "max": 8} {
		if got, err := reduce(op, a, b); err != nil || !bytes.Equal(got, model(last, mask(1))) {
			t.Errorf("%s: got %.300q, %v", op, got, err)
		}
	}
	if _, err := reduce("mean", a, save(t, model(8, mask(0)))); !strings.Contains(fmt.Sprint(err), `differ in the bool tensor "mask"`) {
		t.Errorf("masks that differ: %v", err)
	}
	if _, err := reduce("sum", a, b); !strings.Contains(fmt.Sprint(err), `cannot sum the bool tensor "mask"`) {
		t.Errorf("a sum of masks: %v", err)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	file := func(name string, kind tensorfile.Type, shape ...int) string {
		return save(t, encode(t, ramp(name, kind, 0, 40_000, shape...)))
	}
	plain, named, half := file("", tensorfile.Float32, 2, 3), file("w", tensorfile.Float32, 2), file("", tensorfile.Float16, 1)
	reduce := twoWorkers(t)
	for want, files := range map[string][]string{
		"has float32 of shape (3, 2)":  {plain, file("", tensorfile.Float32, 3, 2)},
		"has float64 of shape (2, 3)":  {plain, file("", tensorfile.Float64, 2, 3)},
		`has the tensor "w" but`:       {named, file("v", tensorfile.Float32, 2)},
		"give files of one format":     {plain, named},
		"the file is cut short":        {plain, save(t, encode(t, ramp("", tensorfile.Float32, 1, 0, 2, 3))[:130])},
		"no such file":                 {plain, plain + ".lost"},
		"3 files for 2 workers":        {plain, plain, plain},
		"±65504, the range of float16": {half, half},
	} {
		if _, err := reduce("sum", files...); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestFilesFromOtherWriters(t *testing.T) {
	dir := testenv.Shared(t, "data/tensors") + "/"
	reduce := twoWorkers(t)

	// Both hold one array, so their greatest and least elements agree only if both are read right.
	standard, other := dir+"example_f64_little_endian_standard.npy", dir+"example_f64_big_endian_fortran.npy"
	want := encode(t, ramp("", tensorfile.Float64, 1, 0, 2, 3, 4))
	for _, op := range []string{"min", "max"} {
		if got, err := reduce(op, standard, other); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s: got %q, %v", op, got, err)
		}
	}
	for name, want := range map[string]string{
		"example_c64_little_endian_standard.npy": "cannot sum complex128",
		"model.with_metadata.safetensors":        `cannot sum the int32 tensor "int32_3"`,
	} {
		if _, err := reduce("sum", dir+name, dir+name); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
