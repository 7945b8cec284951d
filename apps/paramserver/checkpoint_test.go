package paramserver

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func encode(t testing.TB, s *State) []byte {
	t.Helper()
	var b bytes.Buffer
	if _, err := s.WriteTo(&b); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func decode(data []byte) (*State, error) { return ReadState(bytes.NewReader(data), int64(len(data))) }

func TestAResumedStateEndsWithTheSameBits(t *testing.T) {
	for _, o := range []Optimizer{SGD(0.1, 0.9), Adam(0.1)} {
		path := filepath.Join(t.TempDir(), "model.safetensors")
		if _, err := LoadState(path); !errors.Is(err, os.ErrNotExist) {
			t.Fatal(err)
		}
		if err := descend(t, smallState(t, o), 3).Save(path); err != nil {
			t.Fatal(err)
		}
		saved, err := LoadState(path)
		if err != nil {
			t.Fatal(err)
		}
		resumed := smallState(t, o)
		if err := resumed.Resume(saved); err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(encode(t, descend(t, resumed, 4)), encode(t, descend(t, smallState(t, o), 7))) {
			t.Errorf("%s: the runs differ", o.Name)
		}
	}
}

// The file was written by the first release. Never write it again: users have ones like it.
func TestVersion1StillOpens(t *testing.T) {
	got, err := LoadState("testdata/version1.safetensors")
	if err != nil {
		t.Fatal(err)
	}
	want := smallState(t, Adam(0.1))
	want.step, want.Metadata = 3, map[string]string{"note": "kept"}
	want.vectors[momentum], want.vectors[variance] = []float32{6, 7, 8, 9, 10}, []float32{11, 12, 13, 14, 15}
	if got.step != want.step || got.optimizer != want.optimizer || got.layout.compare(want.layout) != nil ||
		!reflect.DeepEqual(got.vectors, want.vectors) || !reflect.DeepEqual(got.Metadata, want.Metadata) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestALargeStateIsReadBackWhole(t *testing.T) {
	values := make([]float32, 2*pieceLength+5)
	for i := range values {
		values[i] = float32(i)
	}
	s, err := NewState(SGD(1, 0), Tensor{"z", []int{3}, values[:3]}, Tensor{"a", []int{len(values)}, values})
	if err != nil {
		t.Fatal(err)
	}
	back, err := decode(encode(t, s))
	if err != nil || !reflect.DeepEqual(back.Tensors(), s.Tensors()) {
		t.Errorf("the tensors differ, or %v", err)
	}
}

func TestDamagedCheckpointsAreRefused(t *testing.T) {
	whole := encode(t, smallState(t, Adam(0.1)))
	for length := range whole {
		if _, err := decode(whole[:length]); err == nil {
			t.Fatalf("the first %d of %d bytes were accepted", length, len(whole))
		}
	}
	for _, c := range [][3]string{
		{`checkpoint":"1"`, `checkpoint":"2"`, "use a later release"},
		{`tributary.checkpoint`, `tributary.checkpoinX`, "not a Tributary checkpoint"},
		{`step":"0"`, `step":"x"`, `its step is "x"`},
		{`adam`, `eve!`, "unknown optimizer"},
		{`variance.w`, `variance.x`, `lacks the float32 tensor "tributary.variance.w"`},
	} {
		_, err := decode(bytes.Replace(whole, []byte(c[0]), []byte(c[1]), 1))
		wantError(t, err, c[2])
	}
}

func TestMistakesInAModelAreNamed(t *testing.T) {
	one := Tensor{"w", []int{1}, []float32{0}}
	for want, tensors := range map[string][]Tensor{
		"no parameters":                nil,
		`two tensors are called "w"`:   {one, one},
		"1 values, but the shape (2,)": {{"w", []int{2}, one.Values}},
		"cannot be called":             {{"tributary.w", nil, one.Values}},
		"no elements":                  {{"w", []int{0}, nil}},
	} {
		_, err := NewState(Adam(1), tensors...)
		wantError(t, err, want)
	}
	other, _ := NewState(Adam(1), one)
	wantError(t, smallState(t, Adam(1)).Resume(other), `"w" (1,) in place of "w" (2, 2)`)
	wantError(t, smallState(t, Adam(1)).Resume(smallState(t, SGD(1, 0))), "with sgd, not adam")
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func FuzzReadState(f *testing.F) {
	f.Add(encode(f, smallState(f, Adam(0.1))))
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := decode(data)
		if err != nil {
			return
		}
		once := encode(t, s)
		if s, err = decode(once); err != nil || !slices.Equal(once, encode(t, s)) {
			t.Errorf("what was read cannot be written and read again: %v", err)
		}
	})
}
