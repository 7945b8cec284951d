package paramserver

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime"
)

// AppName is the name under which a coordinator knows [App].
const AppName = "paramserver"

// App is the coordinator's part of a job that [Job] describes.
func App(ctx context.Context, job *runtime.Job) (runtime.Destination, error) {
	data, err := io.ReadAll(job.Input())
	if err != nil {
		return nil, err
	}
	state, err := ReadState(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	return &server{
		job: job, stage: newStage(state, span(job.ChunkSize())), saved: -1,
		send: func(message []byte) error { return job.Send(ctx, message) },
	}, nil
}

type server struct {
	job  *runtime.Job
	send func(message []byte) error

	mu    sync.Mutex
	stage *stage
	steps int // at which the workers mean to stop; 0 if they have not said
	saved int // the step of the latest checkpoint
}

func (s *server) Commit(dst []byte, c runtime.Chunk) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.settle(c.Round); err != nil {
		return nil, err
	}
	return s.stage.add(dst, c)
}

// settle takes the staged step if its round is before the given one, and tells the client.
func (s *server) settle(round int) error {
	if !s.stage.settle(round) {
		return nil
	}
	step := s.stage.state.step
	s.job.Progress(runtime.Progress{Stage: "training", Done: int64(step), Total: int64(s.steps), Unit: "steps"})
	message := binary.LittleEndian.AppendUint64([]byte{sendStep}, uint64(step))
	message = binary.LittleEndian.AppendUint32(message, uint32(s.stage.workers))
	return s.send(agg.AppendDense(message, s.stage.totals))
}

func (s *server) Serve(_ context.Context, rank int, data []byte) ([]byte, error) {
	r, err := parseRequest(data)
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.settle(r.Round); err != nil {
		return nil, err
	}
	switch state := s.stage.state; r.Kind {
	case askModel:
		s.steps = r.Steps
		return json.Marshal(model{state.layout, state.step})
	case askValues:
		values := state.vectors[parameters]
		if r.Start < 0 || r.Start >= len(values) {
			return nil, fmt.Errorf("the model has no parameter %d", r.Start)
		}
		return agg.AppendDense(nil, values[r.Start:min(r.Start+pieceLength, len(values))]), nil
	case askReport:
		return nil, s.send(append(binary.LittleEndian.AppendUint32([]byte{sendReport}, uint32(rank)), r.Body...))
	case askCheckpoint:
		return nil, s.checkpoint()
	}
	return nil, fmt.Errorf("unknown request %q", r.Kind)
}

// checkpoint sends the state to the client, unless it has this step's already.
func (s *server) checkpoint() error {
	state := s.stage.state
	if s.saved == state.step {
		return nil
	}
	s.saved = state.step
	if _, err := state.WriteTo(pieceWriter(s.send)); err != nil {
		return err
	}
	return s.send([]byte{sendCheckpoint})
}

type pieceWriter func(message []byte) error

func (send pieceWriter) Write(p []byte) (int, error) {
	return len(p), send(append([]byte{sendState}, p...))
}

func (*server) Lost(int) error { return nil }

func (s *server) Close(ctx context.Context, failure error) error {
	if failure != nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.send = func(message []byte) error { return s.job.Send(ctx, message) }
	return errors.Join(s.settle(s.stage.round+1), s.checkpoint())
}
