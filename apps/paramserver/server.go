package paramserver

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"math"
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
	return &server{ctx: ctx, job: job, send: job.Send, stage: newStage(state, span(job.ChunkSize())), saved: -1}, nil
}

type server struct {
	ctx  context.Context // the job's, so that a checkpoint stays whole if the rank that asked for it is lost
	job  *runtime.Job
	send func(context.Context, []byte) error

	mu    sync.Mutex
	stage *stage
	steps int // at which the workers mean to stop; 0 if they have not said
	saved int // the step of the latest checkpoint
	last  *turn
}

func (s *server) Commit(dst []byte, c runtime.Chunk) ([]byte, error) {
	if c.Index == 0 {
		if err := s.tell(s.ctx, c.Round, true, nil); err != nil {
			return nil, err
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.stage.add(dst, c)
}

// tell takes the staged step if its round is before the given one. It returns
// once the client has that step, and then what more adds under the lock. With
// drain, it waits for all earlier messages even if it has none to add.
func (s *server) tell(ctx context.Context, round int, drain bool, more func(*turn)) error {
	s.mu.Lock()
	t := new(turn)
	if s.stage.settle(round) {
		step := s.stage.state.step
		s.job.Progress(runtime.Progress{Stage: "training", Done: int64(step), Total: int64(s.steps), Unit: "steps"})
		message := binary.LittleEndian.AppendUint64([]byte{sendStep}, uint64(step))
		message = binary.LittleEndian.AppendUint32(message, uint32(s.stage.workers))
		t.add(agg.AppendDense(message, s.stage.totals))
	}
	if more != nil {
		more(t)
	}
	if len(t.writes) == 0 && !drain {
		s.mu.Unlock()
		return nil
	}
	t.follow(s.last)
	s.last = t
	s.mu.Unlock()
	return t.run(ctx, s.send)
}

func (s *server) Serve(_ context.Context, rank int, data []byte) (reply []byte, err error) {
	r, err := parseRequest(data)
	if err != nil {
		return nil, err
	}
	sendErr := s.tell(s.ctx, r.Round, false, func(t *turn) { reply, err = s.serve(t, rank, r) })
	return reply, cmp.Or(err, sendErr)
}

// serve and checkpoint run under the lock.
func (s *server) serve(t *turn, rank int, r request) ([]byte, error) {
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
		t.add(append(binary.LittleEndian.AppendUint32([]byte{sendReport}, uint32(rank)), r.Body...))
	case askCheckpoint:
		s.checkpoint(t)
	default:
		return nil, fmt.Errorf("unknown request %q", r.Kind)
	}
	return nil, nil
}

// checkpoint adds the state to a turn, unless the client has this step's already.
func (s *server) checkpoint(t *turn) {
	if state := s.stage.state; s.saved != state.step {
		s.saved = state.step
		t.addCheckpoint(*state)
	}
}

func (*server) Lost(int) error { return nil }

func (s *server) Close(ctx context.Context, failure error) error {
	if failure != nil {
		return nil
	}
	return s.tell(ctx, math.MaxInt, true, s.checkpoint)
}
