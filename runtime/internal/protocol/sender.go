package protocol

import "github.com/tributary/tributary/runtime/internal/frame"

// A Sender is a rank's part in a job: it decides which chunk may go next, and
// which answer is due. The zero Sender waits for its first route.
//
// It keeps at most a window of chunks unanswered, over all its rounds. That one
// rule bounds the memory of every member, and no link ever has to block another.
type Sender struct {
	epoch   int
	window  int
	started bool
	due     frame.Position // of the next answer
	next    frame.Position // of the next chunk to send
	rounds  []int          // the number of chunks in each unfinished round, from due.Round on
}

// Route begins an epoch. The sender goes back to the first chunk that the
// destination lacks, and holds it until Start.
func (s *Sender) Route(r *Route) {
	// A newcomer begins where the others are. A round that starts again forgets its answers.
	if s.epoch == 0 || r.Resume.Before(s.due) {
		s.due = r.Resume
	}
	s.epoch, s.window, s.next, s.started = r.Epoch, r.Window, r.Resume, false
}

// Start says that every member has its route for the epoch.
func (s *Sender) Start(epoch int) {
	s.started = s.started || epoch == s.epoch
}

// Push adds a round of that many chunks.
func (s *Sender) Push(chunks int) { s.rounds = append(s.rounds, chunks) }

// Due returns the position of the first chunk that has not been answered.
func (s *Sender) Due() frame.Position { return s.due }

// Next returns the header of the chunk to send now, if any may go.
func (s *Sender) Next() (f frame.Frame, ok bool) {
	round := s.next.Round - s.due.Round
	if !s.started || round >= len(s.rounds) {
		return f, false
	}
	unanswered := s.next.Chunk - s.due.Chunk
	for _, chunks := range s.rounds[:round] {
		unanswered += chunks
	}
	if unanswered >= s.window {
		return f, false
	}
	f = frame.Frame{Kind: frame.Up, Epoch: s.epoch, Position: s.next, Covers: 1}
	f.Chunks = s.rounds[round]
	s.next = f.Next()
	return f, true
}

// Accept reports whether f is the answer that is due, and if so moves past it.
// Any other is from an older epoch, or a replay of one that already came.
func (s *Sender) Accept(f *frame.Frame) bool {
	if f.Epoch != s.epoch || f.Position != s.due || len(s.rounds) == 0 {
		return false
	}
	if s.due = f.Next(); s.due.Chunk == 0 {
		s.rounds = append(s.rounds[:0], s.rounds[1:]...)
	}
	if s.next.Before(s.due) {
		s.next = s.due
	}
	return true
}
