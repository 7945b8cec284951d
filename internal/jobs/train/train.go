// Package train is the job that trains package mlp's network through a parameter server.
//
// Worker r of n holds examples r, r+n, r+2n and so on, and goes through them
// once an epoch. Their order depends only on the seed, the epoch and the rank,
// so a run can be taken up at any step.
package train

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/apps/paramserver"
	"github.com/tributary/tributary/internal/base/atomicfile"
	"github.com/tributary/tributary/internal/jobs/train/mlp"
	"github.com/tributary/tributary/runtime"
)

// Name is that of [Task]. The job's app is the parameter server.
const Name = "train"

// Options describe a run.
type Options struct {
	Data       string                `json:"data"` // a folder of IDX files on the workers; "" for the generated set
	Epochs     int                   `json:"epochs"`
	Batch      int                   `json:"batch"` // examples in a step, over all workers
	Seed       uint64                `json:"seed"`
	Precision  agg.Precision         `json:"precision"`
	SaveEvery  int                   `json:"save_every"` // steps between checkpoints; 0 for an epoch
	Checkpoint string                `json:"checkpoint"` // on the client; resumed from if it exists
	Optimizer  paramserver.Optimizer `json:"-"`
}

// Defaults returns the options of `tributary train`.
func Defaults() Options {
	return Options{Epochs: 3, Batch: 256, Seed: 1, Optimizer: paramserver.Adam(0.001)}
}

// Check reports options that cannot be run.
func (o Options) Check() error {
	const most = 1 << 20
	switch {
	case o.Epochs < 1 || o.Epochs > most:
		return fmt.Errorf("the number of epochs must be from 1 to %d, not %d", most, o.Epochs)
	case o.Batch < 1 || o.Batch > most:
		return fmt.Errorf("a batch must have from 1 to %d examples, not %d", most, o.Batch)
	case o.SaveEvery < 0:
		return errors.New("the steps between checkpoints cannot be negative")
	}
	return o.Optimizer.Check()
}

// Job returns what a client needs to run the job.
func Job(o Options, hooks Hooks) (runtime.Spec, runtime.Stream, error) {
	state, err := o.start()
	if err != nil {
		return runtime.Spec{}, runtime.Stream{}, err
	}
	t := &tally{hooks: hooks, step: state.Step(), tests: map[int]mlp.Score{}}
	follow := paramserver.Hooks{Step: t.addStep, Report: t.addReport}
	follow.Checkpoint = func(s *paramserver.State) error {
		if o.Checkpoint != "" {
			if err := s.Save(o.Checkpoint); err != nil {
				return err
			}
		}
		if s.Step() >= o.Epochs*t.stepsPerEpoch { // the job has ended, so no more scores will come
			return t.endEpoch()
		}
		return nil
	}
	spec, stream := paramserver.Job(Name, state, follow)
	spec.Params, err = json.Marshal(o)
	return spec, stream, err
}

// start returns the state in the checkpoint, or else a random one.
func (o Options) start() (*paramserver.State, error) {
	w := mlp.Random(o.Seed)
	state, err := paramserver.NewState(o.Optimizer,
		paramserver.Tensor{Name: "hidden.weight", Shape: []int{mlp.Inputs, mlp.Hidden}, Values: w.Hidden},
		paramserver.Tensor{Name: "hidden.bias", Shape: []int{mlp.Hidden}, Values: w.HiddenBias},
		paramserver.Tensor{Name: "output.weight", Shape: []int{mlp.Classes, mlp.Hidden}, Values: w.Output},
		paramserver.Tensor{Name: "output.bias", Shape: []int{mlp.Classes}, Values: w.OutputBias})
	if err != nil || o.Checkpoint == "" {
		return state, err
	}
	// What decides which examples a step takes must not change in mid-run.
	state.Metadata = map[string]string{"seed": strconv.FormatUint(o.Seed, 10), "batch": strconv.Itoa(o.Batch), "data": "files"}
	if o.Data == "" {
		state.Metadata["data"] = "generated"
	}
	if err := atomicfile.Check(o.Checkpoint); err != nil {
		return nil, err
	}
	saved, err := paramserver.LoadState(o.Checkpoint)
	if errors.Is(err, os.ErrNotExist) {
		return state, nil
	}
	if err != nil {
		return nil, err
	}
	if err := resume(state, saved); err != nil {
		return nil, fmt.Errorf("%s: %w: give the options of that run, or name another checkpoint", o.Checkpoint, err)
	}
	return state, nil
}

func resume(state, saved *paramserver.State) error {
	if err := state.Resume(saved); err != nil {
		return err
	}
	for _, key := range []string{"data", "seed", "batch"} {
		if was, is := saved.Metadata[key], state.Metadata[key]; was != is {
			return fmt.Errorf("the checkpoint was trained with %s %.20q, not %q", key, was, is)
		}
	}
	return nil
}

func weights(tensors map[string][]float32) (mlp.Weights, error) {
	w := mlp.Weights{
		Hidden: tensors["hidden.weight"], HiddenBias: tensors["hidden.bias"],
		Output: tensors["output.weight"], OutputBias: tensors["output.bias"],
	}
	if len(w.Hidden) != mlp.Inputs*mlp.Hidden || len(w.HiddenBias) != mlp.Hidden ||
		len(w.Output) != mlp.Classes*mlp.Hidden || len(w.OutputBias) != mlp.Classes {
		return w, errors.New("the parameter server holds another model")
	}
	return w, nil
}
