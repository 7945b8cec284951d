package tensorsum

import (
	"context"
	"encoding/json"
	"errors"
	"sync"

	"github.com/tributary/tributary/internal/base/tensorfile"
	"github.com/tributary/tributary/runtime"
)

// messageSize is how much of the output is gathered before it is sent to the client.
const messageSize = 256 << 10

// App is the coordinator's part: it compares the files' headers, and writes the output.
func App(ctx context.Context, job *runtime.Job) (runtime.Destination, error) {
	o, err := parseOptions(job.Params(), len(job.Workers()))
	return &writer{
		job: job, options: o, send: func(message []byte) error { return job.Send(ctx, message) },
		headers: make([]tensorfile.Header, len(o.Files)), compared: make(chan struct{}),
	}, err
}

type writer struct {
	converter
	job     *runtime.Job
	options Options
	send    func(message []byte) error

	mu       sync.Mutex
	headers  []tensorfile.Header // by rank
	shown    int
	compared chan struct{} // closed when all headers are in, and the fields below are set

	mismatch error
	batches  []batch
	unsent   []byte
	progress runtime.Progress
}

// Serve takes a rank's header, and returns once all are known to agree.
func (w *writer) Serve(ctx context.Context, rank int, request []byte) ([]byte, error) {
	var h tensorfile.Header
	if err := json.Unmarshal(request, &h); err != nil {
		return nil, err
	}
	w.mu.Lock()
	w.headers[rank] = h
	if w.shown++; w.shown == len(w.headers) {
		w.mismatch = w.begin()
		close(w.compared)
	}
	w.mu.Unlock()
	select {
	case <-w.compared:
		return nil, w.mismatch
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (w *writer) begin() (err error) {
	if err := w.options.checkHeaders(w.headers); err != nil {
		return err
	}
	first := w.headers[0]
	w.batches = batches(first.Tensors, w.options.Op)
	w.progress = runtime.Progress{Stage: "summing", Unit: "bytes"}
	out := tensorfile.Header{Format: first.Format, Metadata: first.Metadata}
	for _, b := range w.batches {
		for _, t := range b.tensors {
			t.Type = b.written
			out.Tensors = append(out.Tensors, t)
			w.progress.Total += int64(t.Bytes())
		}
	}
	w.unsent, err = out.Encode()
	return err
}

func (w *writer) Commit(_ []byte, c runtime.Chunk) (_ []byte, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if c.Round >= len(w.batches) {
		return nil, errors.New("the workers sent more than their files hold")
	}
	divisor, before := 1, len(w.unsent)
	if w.options.Op == "mean" {
		divisor = c.Workers
	}
	if w.unsent, err = w.finish(w.unsent, c.Body, w.batches[c.Round], divisor); err != nil {
		return nil, err
	}
	w.progress.Done += int64(len(w.unsent) - before)
	w.job.Progress(w.progress)
	if len(w.unsent) >= messageSize {
		err, w.unsent = w.send(w.unsent), w.unsent[:0]
	}
	return c.Body, err
}

func (*writer) Lost(int) error { return errors.New("the sum needs every worker's file") }

func (w *writer) Close(ctx context.Context, failure error) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if failure != nil || len(w.unsent) == 0 {
		return nil
	}
	return w.job.Send(ctx, w.unsent)
}
