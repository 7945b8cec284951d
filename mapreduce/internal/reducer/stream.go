package reducer

import (
	"context"
	"errors"

	"github.com/tributary/tributary/mapreduce/internal/protocol"
)

const (
	// readAhead is how many of the client's batches may wait for a worker.
	readAhead = 4
	// No batch is dealt while this many bytes are on their way to workers or being mapped. Otherwise
	// each idle thread of a large cluster would get one, and all might queue in the coordinator.
	maxInFlight = 64 << 20
)

// stream is the state of the input that the client sends. Batches are not kept:
// that would take as much disk as the input has text.
type stream struct {
	waiting  [][]byte
	ended    bool
	tied     bool // the next batch is for the thread that had the last
	dealt    int
	bytes    int64
	leaving  map[int][]byte // by number, until a worker has all of it
	unmapped map[int]int    // sizes by number, until a worker has mapped it
	inFlight int            // their sum
}

func (r *Reducer) readStream(ctx context.Context) {
	for more := true; more; {
		batch, err := protocol.ReadBatch(r.job.Input())
		r.mu.Lock()
		if err == nil {
			err = r.await(ctx, nobody, func() bool { return len(r.stream.waiting) < readAhead })
		}
		switch more = err == nil && len(batch) > 0; {
		case err != nil:
			r.fail(err)
		case more:
			r.stream.waiting = append(r.stream.waiting, batch)
		default:
			r.stream.ended = true
		}
		r.streamChanged()
		r.mu.Unlock()
	}
}

// offers reports whether a batch waits that any thread may take.
func (s *stream) offers() bool { return len(s.waiting) > 0 && !s.tied && s.inFlight < maxInFlight }

// settle notes that a batch has been mapped. Its thread asks for the next, so no other need wake.
func (s *stream) settle(number int) {
	s.inFlight -= s.unmapped[number]
	delete(s.unmapped, number)
}

func (r *Reducer) streamChanged() {
	r.changed.Broadcast()
	if r.mapped() {
		r.idle.Broadcast()
	} else if r.stream.offers() {
		r.idle.Signal()
	}
}

// follow waits for the batch that carries on the document of the last.
func (r *Reducer) follow(ctx context.Context, rank int) (protocol.Answer, []byte, error) {
	s := &r.stream
	if err := r.await(ctx, rank, func() bool { return len(s.waiting) > 0 || s.ended }); err != nil {
		return protocol.Answer{}, nil, err
	}
	if len(s.waiting) == 0 {
		return protocol.Answer{}, nil, errors.New("the client's input ends inside a document")
	}
	return r.feed(rank)
}

// feed gives a worker the batch that has waited longest.
func (r *Reducer) feed(rank int) (protocol.Answer, []byte, error) {
	r.stream.deal()
	r.workers[rank].fed = true
	r.showMap()
	r.streamChanged()
	return r.stream.piece(r.stream.dealt, 0)
}

func (s *stream) deal() {
	batch := s.waiting[0]
	s.waiting[0], s.waiting = nil, s.waiting[1:]
	s.dealt++
	s.tied = protocol.Unfinished(batch)
	s.bytes += int64(len(batch))
	if s.leaving == nil {
		s.leaving, s.unmapped = map[int][]byte{}, map[int]int{}
	}
	s.leaving[s.dealt], s.unmapped[s.dealt] = batch, len(batch)
	s.inFlight += len(batch)
}

// piece returns as much of a batch as one answer holds.
func (s *stream) piece(number, from int) (protocol.Answer, []byte, error) {
	batch := s.leaving[number]
	if from < 0 || from >= len(batch) {
		return protocol.Answer{}, nil, errors.New("asked for input that it was not dealt")
	}
	end := min(len(batch), from+protocol.MaxBody)
	if end == len(batch) {
		delete(s.leaving, number)
	}
	return protocol.Answer{Batch: number, More: end < len(batch)}, batch[from:end], nil
}
