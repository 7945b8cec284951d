package train

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/tributary/tributary/apps/paramserver"
	"github.com/tributary/tributary/internal/jobs/train/mlp"
	"github.com/tributary/tributary/runtime"
)

// Task is a worker's part.
func Task(ctx context.Context, rank *runtime.Rank) (err error) {
	t := &trainer{options: Defaults(), rank: rank.Index()}
	if err := json.Unmarshal(rank.Params(), &t.options); err != nil {
		return err
	}
	if err := t.options.Check(); err != nil {
		return err
	}
	if t.train, t.test, err = load(t.options.Data, rank.Open, rank.Index(), rank.Size()); err != nil {
		return err
	}
	// Rank 0 has the largest share, and has an example in every step.
	t.stepsPerEpoch = divideUp(t.train.total, max(t.options.Batch, rank.Size()))
	last := t.options.Epochs * t.stepsPerEpoch

	replaces := rank.Round() > 0
	if t.server, err = paramserver.Connect(ctx, rank, last); err != nil {
		return err
	}
	if replaces && t.server.Step() >= last { // the client expects scores only from those who took the last step
		return nil
	}
	t.server.Precision = t.options.Precision
	if t.network.Weights, err = weights(t.server.Parameters()); err != nil {
		return err
	}
	t.gradient, _ = weights(t.server.Gradients())
	return t.run(ctx, last)
}

type trainer struct {
	options       Options
	rank          int
	train, test   examples
	stepsPerEpoch int

	server   *paramserver.Worker
	network  mlp.Network
	gradient mlp.Weights
	order    []int // of this epoch's examples
}

var errDiverged = errors.New("the loss is no longer a number: lower the learning rate")

func (t *trainer) run(ctx context.Context, last int) error {
	if err := t.report(ctx, nil); err != nil {
		return err
	}
	for t.server.Step() < last {
		if err := t.step(ctx); err != nil {
			return err
		}
		if t.server.Step() == last {
			break
		}
		if err := t.pause(ctx); err != nil {
			return err
		}
	}
	return t.evaluate(ctx)
}

func (t *trainer) step(ctx context.Context) error {
	epoch, step := t.server.Step()/t.stepsPerEpoch, t.server.Step()%t.stepsPerEpoch
	if step == 0 || t.order == nil {
		t.order = rand.New(rand.NewPCG(t.options.Seed, uint64(epoch+1)<<32|uint64(t.rank))).Perm(t.train.len())
	}
	var score mlp.Score
	n := len(t.order)
	for _, i := range t.order[step*n/t.stepsPerEpoch : (step+1)*n/t.stepsPerEpoch] {
		score.Add(t.network.Learn(t.train.image(i), t.train.labels[i], 1, t.gradient))
	}
	if diverged(score) {
		return errDiverged
	}
	_, err := t.server.Push(ctx, float32(score.Examples), float32(score.Loss), float32(score.Correct))
	return err
}

// pause does what is due between two steps.
func (t *trainer) pause(ctx context.Context) error {
	step := t.server.Step()
	if step%t.stepsPerEpoch == 0 {
		if err := t.evaluate(ctx); err != nil {
			return err
		}
	}
	if t.options.Checkpoint != "" && step%cmp.Or(t.options.SaveEvery, t.stepsPerEpoch) == 0 {
		return t.server.Checkpoint(ctx)
	}
	return nil
}

func (t *trainer) evaluate(ctx context.Context) error {
	var score mlp.Score
	for i, label := range t.test.labels {
		score.Add(t.network.Test(t.test.image(i), label))
	}
	if diverged(score) {
		return errDiverged
	}
	return t.report(ctx, &score)
}

func (t *trainer) report(ctx context.Context, test *mlp.Score) error {
	message, err := json.Marshal(report{t.stepsPerEpoch, test})
	if err != nil {
		return err
	}
	return t.server.Report(ctx, message)
}

func diverged(s mlp.Score) bool { return !(s.Loss < math.MaxFloat32) }

func divideUp(a, b int) int { return (a + b - 1) / b }
