package train

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/tributary/tributary/apps/paramserver"
	"github.com/tributary/tributary/internal/launch/local"
	"github.com/tributary/tributary/internal/tests/testenv"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

func threeWorkers(t *testing.T) func(o Options, k int, hooks Hooks) error {
	if testing.Short() {
		t.Skip("trains a network")
	}
	c, err := local.InProcess(t.Context(), local.Config{
		Tree: topology.Default(3), DataDir: local.Anywhere,
		Apps: map[string]runtime.App{paramserver.AppName: paramserver.App}, Tasks: map[string]runtime.Task{Name: Task},
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return func(o Options, k int, hooks Hooks) error {
		spec, stream, err := Job(o, hooks)
		if spec.K = &k; err == nil {
			_, err = c.Client().Run(t.Context(), spec, stream)
		}
		return err
	}
}

func TestDefaultsLearnFashionMNIST(t *testing.T) {
	run, o := threeWorkers(t), Defaults()
	o.Data = "/usr/share/datasets/fashion-mnist"
	_, err := os.Stat(o.Data)
	testenv.Need(t, err == nil, "Debian's dataset-fashion-mnist")

	var last Epoch
	var examples int
	err = run(o, 1, Hooks{
		Step:  func(s Step) error { examples += s.Examples; return nil },
		Epoch: func(e Epoch) error { last = e; return nil },
	})
	if err != nil || last.Epoch != 3 || last.TestAccuracy < 0.84 || last.TestExamples != 10_000 || examples != 3*60_000 {
		t.Errorf("after %d examples: %+v, %v", examples, last, err)
	}
}

func TestARunBrokenInMidEpochEndsWithTheSameBits(t *testing.T) {
	run := threeWorkers(t)
	unbroken, broken := Defaults(), Defaults()
	unbroken.Epochs, unbroken.Checkpoint = 2, filepath.Join(t.TempDir(), "unbroken")
	broken.Epochs, broken.Checkpoint, broken.SaveEvery = 2, filepath.Join(t.TempDir(), "broken"), 7

	stop := errors.New("stop")
	err := run(broken, 1, Hooks{Step: func(s Step) error {
		if s.Number == 16 {
			return stop
		}
		return nil
	}})
	if !errors.Is(err, stop) {
		t.Fatal(err)
	}
	var from int
	var tested []int
	err = errors.Join(
		run(broken, 0, Hooks{Start: func(step int) error { from = step; return nil }}),
		run(unbroken, 1, Hooks{Epoch: func(e Epoch) error { tested = append(tested, e.TestExamples); return nil }}))
	if err != nil || !slices.Equal(tested, []int{1000, 1000}) {
		t.Fatalf("the epochs tested %v examples: %v", tested, err)
	}
	a, errA := os.ReadFile(broken.Checkpoint)
	b, errB := os.ReadFile(unbroken.Checkpoint)
	if err := errors.Join(errA, errB); err != nil || from != 14 || !bytes.Equal(a, b) {
		t.Errorf("resumed from step %d; the checkpoints are equal: %v; %v", from, bytes.Equal(a, b), err)
	}
}
