package train

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"github.com/tributary/tributary/apps/paramserver"
	"github.com/tributary/tributary/internal/jobs/train/mlp"
)

// Hooks are how a client follows the training. Any may be nil.
type Hooks struct {
	Start func(step int) error // once the workers have their data; step is not 0 if the run resumes
	Step  func(Step) error
	Epoch func(Epoch) error // also for a checkpoint that has no epochs left to do
}

// A Step says how the network did on one batch, before it learnt from it.
type Step struct {
	mlp.Score
	Number, Epoch int // both from 1
	Workers       int
}

// An Epoch says how the network did during an epoch, and on the test set after it.
type Epoch struct {
	Epoch         int     `json:"epoch"`
	Steps         int     `json:"steps"`
	Workers       int     `json:"workers"`
	TrainLoss     float64 `json:"train_loss,omitempty"`
	TrainAccuracy float64 `json:"train_accuracy,omitempty"`
	TestLoss      float64 `json:"test_loss"`
	TestAccuracy  float64 `json:"test_accuracy"`
	TestExamples  int     `json:"test_examples"` // fewer than the set has if a worker is lost
}

// A report is what a worker tells the client: first the length of an epoch, then each test's score.
type report struct {
	StepsPerEpoch int
	Test          *mlp.Score
}

// A tally adds up the workers' scores.
type tally struct {
	hooks               Hooks
	step, stepsPerEpoch int
	workers             int // in the latest step
	train               mlp.Score
	tests               map[int]mlp.Score // by rank
}

var errReport = errors.New("a worker sent a malformed report")

func (t *tally) addReport(rank int, message []byte) error {
	var r report
	if json.Unmarshal(message, &r) != nil || r.StepsPerEpoch < 1 {
		return errReport
	}
	first := t.stepsPerEpoch == 0
	t.stepsPerEpoch = r.StepsPerEpoch
	switch {
	case first && t.hooks.Start != nil:
		return t.hooks.Start(t.step)
	case r.Test == nil:
		return nil
	}
	if t.tests[rank] = *r.Test; len(t.tests) == t.workers {
		return t.endEpoch()
	}
	return nil
}

func (t *tally) addStep(s paramserver.Step) error {
	if len(s.Metrics) != 2 || t.stepsPerEpoch == 0 {
		return errReport
	}
	if err := t.endEpoch(); err != nil { // if it still waits for a worker, that one was lost
		return err
	}
	score := mlp.Score{Examples: int(s.Weight), Loss: float64(s.Metrics[0]), Correct: int(s.Metrics[1])}
	t.step, t.workers = s.Number, s.Workers
	t.train.Add(score)
	if t.hooks.Step == nil {
		return nil
	}
	return t.hooks.Step(Step{score, t.step, t.epoch(), t.workers})
}

func (t *tally) epoch() int { return (t.step + t.stepsPerEpoch - 1) / t.stepsPerEpoch }

// endEpoch passes on the scores, if there has been a test since it last did.
func (t *tally) endEpoch() error {
	if len(t.tests) == 0 {
		return nil
	}
	var test mlp.Score
	for _, rank := range slices.Sorted(maps.Keys(t.tests)) {
		test.Add(t.tests[rank])
	}
	e := Epoch{Epoch: t.epoch(), Steps: t.step, Workers: len(t.tests), TestExamples: test.Examples}
	e.TrainLoss, e.TrainAccuracy = t.train.Means()
	e.TestLoss, e.TestAccuracy = test.Means()
	t.train = mlp.Score{}
	clear(t.tests)
	if t.hooks.Epoch == nil {
		return nil
	}
	return t.hooks.Epoch(e)
}
