package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/tributary/tributary/internal/base/printable"
	"github.com/tributary/tributary/internal/jobs/train"
	"github.com/tributary/tributary/internal/jobs/train/mlp"
)

// stepLineEvery is the least time between two lines on the loss within an epoch.
const stepLineEvery = time.Second

// A trainLog shows the loss and accuracy as training goes.
type trainLog struct {
	results, progress io.Writer
	options           train.Options

	began, shown time.Time
	recent       mlp.Score // since the last line
	workers      int
	epochs       []train.Epoch
}

func (l *trainLog) start(step int) error {
	l.began, l.shown = time.Now(), time.Now()
	if l.options.Data == "" {
		fmt.Fprintln(l.progress, "no --data: training on generated digits")
	}
	if step > 0 {
		fmt.Fprintf(l.progress, "resuming from step %d of %s\n", step, printable.Line(l.options.Checkpoint))
	}
	return nil
}

func (l *trainLog) step(s train.Step) error {
	if l.workers != 0 && l.workers != s.Workers {
		fmt.Fprintf(l.progress, "step %d: going on with %d workers\n", s.Number, s.Workers)
	}
	l.workers = s.Workers
	if l.recent.Add(s.Score); time.Since(l.shown) >= stepLineEvery {
		loss, accuracy := l.recent.Means()
		fmt.Fprintf(l.progress, "  step %-6d loss %.4f  accuracy %.4f\n", s.Number, loss, accuracy)
		l.recent, l.shown = mlp.Score{}, time.Now()
	}
	return nil
}

func (l *trainLog) epoch(e train.Epoch) error {
	l.epochs = append(l.epochs, e)
	l.recent, l.shown = mlp.Score{}, time.Now()
	line := fmt.Sprintf("epoch %-7d ", e.Epoch)
	if l.workers > 0 { // or else the checkpoint left nothing to do
		line += fmt.Sprintf("loss %.4f  accuracy %.4f  ", e.TrainLoss, e.TrainAccuracy)
	}
	_, err := fmt.Fprintf(l.results, "%stest loss %.4f  test accuracy %.4f\n", line, e.TestLoss, e.TestAccuracy)
	return err
}

// writeJSON writes the last epoch's figures, and then those of each epoch of this run.
func (l *trainLog) writeJSON(w io.Writer) error {
	return json.NewEncoder(w).Encode(struct {
		train.Epoch
		Seconds float64       `json:"seconds"`
		History []train.Epoch `json:"history"`
	}{l.epochs[len(l.epochs)-1], time.Since(l.began).Seconds(), l.epochs})
}
