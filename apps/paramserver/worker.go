package paramserver

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime"
)

// A Worker is one rank's copy of the model, and its way to the server. It is for one goroutine.
type Worker struct {
	// Precision is how gradients go up the tree. Parameters always come down in full.
	// With [agg.Int8], what a step rounds off is added to the next.
	Precision agg.Precision

	rank             *runtime.Rank
	layout           layout
	values, gradient []float32
	totals           []float32
	span             int
	step             int
	counts           [2]int64      // the latest answer to chunk 0
	feedback         *agg.Feedback // once there has been a step in int8
}

// Connect gets the model from the server, in a round that every rank takes part in.
// Training may be under way: the job may have resumed, or this worker may replace
// a lost one and get the model with the others' next step. So go by [Worker.Step].
//
// steps is the step at which training is to end, or 0 if that is not known. It is for showing
// progress, and tells a replacement that it can count on another step.
func Connect(ctx context.Context, rank *runtime.Rank, steps int) (*Worker, error) {
	w := &Worker{rank: rank, span: span(rank.ChunkSize())}
	reply, err := w.ask(ctx, request{Kind: askModel, Steps: steps})
	if err != nil {
		return nil, err
	}
	var m model
	if err := json.Unmarshal(reply, &m); err != nil {
		return nil, fmt.Errorf("the job's app is not a parameter server: %w", err)
	}
	if err := m.Layout.check(); err != nil {
		return nil, err
	}
	w.layout, w.step = m.Layout, m.Step
	w.values, w.gradient = make([]float32, w.layout.length()), make([]float32, w.layout.length())
	if rank.Round() > 0 && w.step >= steps {
		return w, w.askValues(ctx)
	}
	if w.round(ctx, nil) != nil { // if the others' step has failed, they need the model too
		return w, w.round(ctx, nil)
	}
	return w, nil
}

// round takes part in one, which leaves the worker with the server's model. With a nil chunk, it pushes nothing.
func (w *Worker) round(ctx context.Context, chunk func(dst []byte, index int) ([]byte, error)) error {
	err := w.rank.Do(ctx, runtime.Call{
		Op: agg.VectorOp[float32](agg.Sum), Label: roundLabel,
		Chunks: stepChunks(len(w.values), w.span), Chunk: chunk, Answer: w.answer,
	})
	if err == nil {
		w.step = int(w.counts[0])
	}
	return err
}

// askValues gets the model away from the tree. It is for a replacement that
// may have come after the last step, when the others would miss a further round.
func (w *Worker) askValues(ctx context.Context) error {
	for start := 0; start < len(w.values); start += pieceLength {
		reply, err := w.ask(ctx, request{Kind: askValues, Start: start})
		if err != nil {
			return err
		}
		if err := agg.DecodeVector(w.values[start:min(start+pieceLength, len(w.values))], reply); err != nil {
			return err
		}
	}
	return nil
}

// Step returns how many steps the model has taken.
func (w *Worker) Step() int { return w.step }

// Parameters returns the model's tensors by name. Push updates them in place.
func (w *Worker) Parameters() map[string][]float32 { return w.layout.named(w.values) }

// Gradients returns where to put the gradient of each tensor. They are zero at first, and after each Push.
func (w *Worker) Gradients() map[string][]float32 { return w.layout.named(w.gradient) }

// Push takes a step together with the other workers, and returns how many took
// part. The step's gradient is the sum of theirs over the sum of their weights:
// give a sum over examples and their number, or a mean and 1. The metrics, such
// as the loss, are summed too, and go to [Hooks].Step.
//
// If the step fails and the job does not, as with [agg.ErrFP16Overflow], the model
// stays as it was, and Push may be called again.
func (w *Worker) Push(ctx context.Context, weight float32, metrics ...float32) (int, error) {
	w.totals = append(append(w.totals[:0], 1, weight), metrics...)
	if w.Precision == agg.Int8 && w.feedback == nil {
		w.feedback = agg.NewFeedback(len(w.gradient))
	}
	err := w.round(ctx, w.chunk)
	clear(w.gradient)
	if err != nil {
		_ = w.round(ctx, nil) // undoes the answers that came; if it cannot, the job is over anyway
		return 0, err
	}
	if w.Precision == agg.Int8 {
		w.feedback.Advance()
	}
	return int(w.counts[1]), nil
}

func (w *Worker) chunk(dst []byte, index int) ([]byte, error) {
	switch {
	case index == 0:
		return agg.AppendDense(dst, w.totals), nil
	case w.Precision == agg.Int8:
		return w.feedback.Append(dst, w.part(w.gradient, index), (index-1)*w.span), nil
	}
	return agg.AppendRounded(dst, w.part(w.gradient, index), w.Precision)
}

func (w *Worker) answer(index, _ int, body []byte) error {
	if index == 0 {
		return agg.DecodeVector(w.counts[:], body)
	}
	return agg.DecodeVector(w.part(w.values, index), body)
}

func (w *Worker) part(v []float32, index int) []float32 {
	return v[(index-1)*w.span : min(index*w.span, len(v))]
}

// Report sends a message of up to 4 MiB to the client's [Hooks].Report. It
// arrives after the step that this worker took last, and before the next.
func (w *Worker) Report(ctx context.Context, message []byte) error {
	_, err := w.ask(ctx, request{Kind: askReport, Body: message})
	return err
}

// Checkpoint has the server send its state to the client's [Hooks].Checkpoint.
// However many workers ask, it does so once for a step.
func (w *Worker) Checkpoint(ctx context.Context) error {
	_, err := w.ask(ctx, request{Kind: askCheckpoint})
	return err
}

func (w *Worker) ask(ctx context.Context, r request) ([]byte, error) {
	r.Round = w.rank.Round()
	data, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	return w.rank.Ask(ctx, data)
}
