package coordinator

import (
	"context"
	"errors"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

// An App is a job's part on the coordinator. Package runtime describes these types.
type App func(ctx context.Context, job *Job) (Destination, error)

// A Destination receives what the tree has merged.
type Destination interface {
	Commit(dst []byte, c Chunk) ([]byte, error)
	Serve(ctx context.Context, rank int, request []byte) ([]byte, error)
	Lost(rank int) error
	Close(ctx context.Context, err error) error
}

// A Chunk has the fields of the public one.
type Chunk struct {
	Round, Index int
	Chunks       int
	Workers      int
	Op, Label    string
	Body         []byte
}

// A Forecast has the fields of the public one.
type Forecast struct {
	Op       string
	Compress bool
	Samples  map[int][]byte
	Scale    float64
}

// noApp is the destination of a job whose chunks are their own answers, and so never come to it.
type noApp struct{ Destination }

func (noApp) Lost(int) error                     { return nil }
func (noApp) Close(context.Context, error) error { return nil }

func (noApp) Serve(context.Context, int, []byte) ([]byte, error) {
	return nil, errors.New("the job has no app to ask")
}

// Workers returns the name of each rank's worker, or "" for a rank that is lost.
func (j *Job) Workers() []string {
	j.mu.Lock()
	defer j.mu.Unlock()
	names := make([]string, len(j.holders))
	for rank, h := range j.holders {
		if !h.lost {
			names[rank] = h.worker.Name
		}
	}
	return names
}

// SetProgress sets what the client and the cluster's status show.
func (j *Job) SetProgress(p Progress) { j.update(func(s *State) { s.Progress = p }) }

// Evict treats a rank as lost, before another chunk is committed.
func (j *Job) Evict(rank int, reason string) {
	if err := j.evictions.Put(protocol.Evict{Rank: rank, Reason: reason}, 0); err != nil {
		j.fail(err)
	}
}

// Forecast plans again, knowing the size of the messages, and returns once the new plan is in force.
func (j *Job) Forecast(ctx context.Context, f Forecast) error {
	network := j.sites()
	var samples []protocol.Sample
	j.mu.Lock()
	for rank, h := range j.holders {
		if m := network.Members[h.worker.id]; m != nil && !h.lost {
			samples = append(samples, protocol.Sample{Switch: m.Switch, Body: f.Samples[rank]})
		}
	}
	j.mu.Unlock()
	sizes, err := protocol.Weigh(network.Tree, samples, f.Scale, protocol.Call{Call: frame.Call{Op: f.Op}, Compress: f.Compress}, j.c.cfg.Ops)
	if err != nil {
		return err
	}

	inForce := make(chan struct{})
	j.tell(route.Coordinator, forecast{sizes, inForce})
	select {
	case <-inForce:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-j.ctx.Done():
		return context.Cause(j.ctx)
	}
}

// commit gives the app a merged chunk, and replaces its body with the answer.
func (d *driver) commit(f *frame.Frame) error {
	if err := f.Decompress(); err != nil {
		return err
	}
	chunk := Chunk{Round: f.Round, Index: f.Chunk, Chunks: f.Chunks, Workers: f.Covers, Op: f.Op, Label: f.Label, Body: f.Body}
	return f.Fill(d.spec.ChunkSize, func(dst []byte) ([]byte, error) { return d.app.Commit(dst, chunk) })
}

// serve has the app answer a rank's request, on a goroutine of its own.
func (d *driver) serve(from int, ask control.Ask) {
	if d.ctx.Err() != nil || !d.machine.Working(ask.Rank, from) {
		return // the rank is being told that it is over
	}
	h := d.holders[ask.Rank]
	select {
	case h.asks <- struct{}{}:
	default:
		h.worker.send(0, control.Reply{Request: ask.Request, Error: "the rank has too many requests unanswered"})
		return
	}
	d.serving.Go(func() {
		body, err := d.app.Serve(h.ctx, ask.Rank, ask.Body)
		if err == nil {
			err = control.CheckSize("a reply", body)
		}
		switch <-h.asks; {
		case h.ctx.Err() != nil: // likewise, and with a better reason
		case err != nil:
			h.worker.send(0, control.Reply{Request: ask.Request, Error: err.Error()})
		default:
			d.countRequest(from, len(ask.Body), len(body))
			h.worker.send(0, control.Reply{Request: ask.Request, Body: body})
		}
	})
}

// countRequest charges a request and its reply to the links between a worker and the coordinator.
func (j *Job) countRequest(worker, request, reply int) {
	network := j.sites()
	if m := network.Members[worker]; m != nil {
		path := network.Path(m, network.Members[route.Coordinator])
		j.c.mesh.Meter.Count(link.Clock(), path, &frame.Frame{Job: j.id}, request, 0)
		j.c.mesh.Meter.Count(link.Clock(), path.Back(), &frame.Frame{Job: j.id}, reply, 0)
		j.c.mu.Lock()
		defer j.c.mu.Unlock()
		j.made[rankAt{-1, worker}] += int64(request)
	}
}
