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
	w := &writer{job: job, options: o, send: func(message []byte) error { return job.Send(ctx, message) }}
	for i := range w.meetings {
		w.meetings[i] = meeting{requests: map[int]request{}, over: make(chan struct{})}
	}
	return w, err
}

type writer struct {
	converter
	job     *runtime.Job
	options Options
	send    func(message []byte) error

	mu       sync.Mutex
	meetings [len(passes)]meeting

	// The last meeting sets these. From then on only Commit and Close use them.
	batches  []batch
	unsent   []byte
	progress runtime.Progress
}

// A meeting gathers the ranks' requests in one pass.
type meeting struct {
	requests map[int]request // by rank
	over     chan struct{}   // closed when all are in, and the fields below are set
	equal    []string
	err      error
}

// Serve takes a rank's request, and returns once those of all have been compared.
func (w *writer) Serve(ctx context.Context, rank int, data []byte) ([]byte, error) {
	var r request
	if json.Unmarshal(data, &r) != nil || r.Pass < 0 || r.Pass >= len(passes) {
		return nil, errors.New("a worker sent a malformed request")
	}
	m := &w.meetings[r.Pass]
	w.mu.Lock()
	if m.requests[rank] = r; len(m.requests) == len(w.options.Files) {
		m.equal, m.err = w.compare(r.Pass)
		close(m.over)
	}
	w.mu.Unlock()
	select {
	case <-m.over:
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	if m.err != nil {
		return nil, m.err
	}
	return json.Marshal(m.equal)
}

func (w *writer) compare(pass int) ([]string, error) {
	headers, byFile := make([]tensorfile.Header, len(w.options.Files)), make([]digests, len(w.options.Files))
	for rank := range headers {
		headers[rank], byFile[rank] = w.meetings[0].requests[rank].Header, w.meetings[pass].requests[rank].Digests
	}
	if err := w.options.checkHeaders(headers); err != nil {
		return nil, err
	}
	equal, err := w.options.equal(headers[0].Tensors, byFile)
	if err != nil || pass < len(passes)-1 {
		return equal, err
	}
	return equal, w.begin(headers[0], equal)
}

func (w *writer) begin(first tensorfile.Header, equal []string) (err error) {
	w.batches = batches(first.Tensors, w.options.Op, equal)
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
	rounds := len(w.batches)
	w.mu.Unlock()
	if c.Round >= rounds {
		return nil, errors.New("the workers sent more than their files hold")
	}
	divisor, before := 1, len(w.unsent)
	if w.options.Op == "mean" && w.options.Weights == nil && !w.batches[c.Round].copied {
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
	last := w.unsent
	w.mu.Unlock()
	if failure != nil || len(last) == 0 {
		return nil
	}
	return w.job.Send(ctx, last)
}
