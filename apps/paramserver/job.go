package paramserver

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime"
)

// Hooks are how the client of a job follows it. They are called in order, on
// one goroutine. Any may be nil, and an error from one ends the job.
type Hooks struct {
	// Step is called for each step that has been taken.
	Step func(Step) error
	// Report is called with what a worker gave to [Worker.Report].
	Report func(rank int, message []byte) error
	// Checkpoint gets the state whenever workers call [Worker.Checkpoint], and
	// that which the job ends with. It is the hook's to keep; see [State.Save].
	Checkpoint func(*State) error
}

// A Step is the sum of what the workers gave to [Worker.Push].
type Step struct {
	Number  int // from 1
	Workers int
	Weight  float32
	Metrics []float32
}

// Job returns what [runtime.Client.Run] needs to train on from start, with the
// named task on each worker. Set the Spec's Params, K, MinSize and so on as you like.
// The Stream reads start, and serves for one run.
func Job(task string, start *State, hooks Hooks) (runtime.Spec, runtime.Stream) {
	f := &follower{hooks: hooks}
	return runtime.Spec{App: AppName, Task: task}, runtime.Stream{Input: &stateReader{state: start}, Message: f.receive}
}

// A follower turns the server's messages into calls of hooks.
type follower struct {
	hooks  Hooks
	pieces []byte
}

var errMessage = errors.New("the parameter server sent a malformed message")

func (f *follower) receive(message []byte) error {
	if len(message) == 0 {
		return errMessage
	}
	switch kind, body := message[0], message[1:]; {
	case kind == sendStep && f.hooks.Step != nil:
		return f.step(body)
	case kind == sendReport && f.hooks.Report != nil:
		if len(body) < 4 {
			return errMessage
		}
		return f.hooks.Report(int(binary.LittleEndian.Uint32(body)), body[4:])
	case kind == sendState && f.hooks.Checkpoint != nil:
		f.pieces = append(f.pieces, body...)
	case kind == sendCheckpoint && f.hooks.Checkpoint != nil:
		state, err := ReadState(bytes.NewReader(f.pieces), int64(len(f.pieces)))
		if f.pieces = f.pieces[:0]; err != nil {
			return err
		}
		return f.hooks.Checkpoint(state)
	}
	return nil
}

func (f *follower) step(body []byte) error {
	const counts = 8 + 4
	if len(body) < counts+4 {
		return errMessage
	}
	totals := make([]float32, (len(body)-counts)/4)
	if err := agg.DecodeVector(totals, body[counts:]); err != nil {
		return err
	}
	return f.hooks.Step(Step{
		Number: int(binary.LittleEndian.Uint64(body)), Workers: int(binary.LittleEndian.Uint32(body[8:])),
		Weight: totals[0], Metrics: totals[1:],
	})
}
