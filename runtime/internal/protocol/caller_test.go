package protocol_test

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

const chunkSize = 100

// A round is a call, and what goes wrong with it.
type round struct {
	protocol.Call
	failure failure
	failAt  int // a chunk
	other   protocol.Call
	// unwanted has a bit for each rank that does without the answers' bodies.
	unwanted int
}

// Rank 0 is never lost, so a round that is to fail does so for whichever ranks there are.
type failure int

const (
	nothing failure = iota
	rankFails
	appFails
	rankDisagrees
)

func (w *world) newRound() round {
	r := round{Call: w.newCall()}
	if (!w.elastic || r.From >= 0) && w.IntN(3) == 0 {
		r.unwanted = w.Int()
	}
	switch r.failAt, r.other = w.IntN(r.Chunks), w.newCall(); w.IntN(10) {
	case 0:
		r.failure = rankFails
	case 1:
		if w.options.App {
			r.failure = appFails
		}
	case 2:
		if r.other.Label = "other"; !w.elastic && len(w.current) > 1 {
			r.failure = rankDisagrees
		}
	}
	return r
}

func (w *world) newCall() protocol.Call {
	who := func() int {
		return []int{frame.Everyone, frame.Everyone, frame.Everyone, frame.InTurn, w.IntN(len(w.current))}[w.IntN(5)]
	}
	c := protocol.Call{
		Call:      frame.Call{Op: joinOp, Chunks: []int{1, 2, 5, 9, 17}[w.IntN(5)], To: who(), From: who()},
		ChunkSize: 1 + w.IntN(chunkSize), Compress: w.IntN(20) == 0,
	}
	if w.IntN(8) == 0 {
		c.Last = lastOp
	}
	return c
}

// A rank is the caller of one, with all that it has been given.
type rank struct {
	id, index int
	worker    *member
	machine   *protocol.Rank // nil until it is assigned
	first     int            // round
	last      int            // the round before which it finishes
	pushed    int

	filling    *frame.Frame
	unanswered map[frame.Position]int // the bytes of each chunk that it has filled in this epoch
	results    map[int]*result        // by round
	leaves     bool                   // whether it says so, and not that it has finished
	finished   bool
	stopped    bool
	lost       bool
}

type result struct {
	bodies []string
	covers []int
	failed bool
	ended  bool
}

func (w *world) newRank(index int, worker *member) *rank {
	r := &rank{id: len(w.ranks), index: index, worker: worker, last: 1 << 30, unanswered: map[frame.Position]int{}, results: map[int]*result{}}
	w.ranks = append(w.ranks, r)
	return r
}

func (r *rank) answered(f frame.Frame) { r.machine.Answered(f) }

func (w *world) callOf(r *rank, round int) protocol.Call {
	if w.rounds[round].failure == rankDisagrees && r.index == 0 {
		return w.rounds[round].other
	}
	call := w.rounds[round].Call
	call.Unwanted = w.rounds[round].unwanted>>r.index&1 == 1
	return call
}

// runRank does one thing on a rank, and reports false if there is none.
func (w *world) runRank(r *rank) bool {
	if r.machine == nil || r.stopped || r.worker.crashed {
		return false
	}
	if f := r.filling; f != nil {
		r.filling = nil
		r.machine.Filled(*f)
		return true
	}
	// Some calls overlap, and others wait for the one before.
	last, idle := min(r.last, len(w.rounds)), r.machine.Due().Round == r.pushed
	if r.pushed < last && (idle || w.IntN(8) == 0) {
		r.machine.Push(w.callOf(r, r.pushed))
		r.results[r.pushed] = &result{}
		r.pushed++
		return true
	}
	action, ok := r.machine.Next()
	switch action.Do {
	case protocol.Fill:
		w.fill(r, action.Frame)
	case protocol.Send:
		w.counts.noteSent(&action.Frame)
		w.carry(r.worker, protocol.Letter{Peer: protocol.RankPeer(r.index), Frame: action.Frame})
	case protocol.Deliver:
		w.deliver(r, action.Frame)
	case protocol.Tell:
		w.tell(r.worker, action.Message)
	}
	if !ok && idle && !r.finished {
		r.finished, ok = true, true
		if r.leaves {
			w.tell(r.worker, protocol.Leave{Rank: r.index, Rounds: r.pushed})
		} else {
			w.tell(r.worker, protocol.Finished{Rank: r.index, Rounds: r.pushed})
		}
	}
	if err := r.machine.CheckInvariants(); err != nil {
		w.failf("rank %d: %w", r.index, err)
	}
	return ok
}

func (c *counts) noteSent(f *frame.Frame) {
	switch {
	case f.Kind == frame.Cancel:
		c.cancels++
	case f.Has(frame.Settled):
		c.replays++
	case f.Stripe >= placement.Stripes:
		c.rooted++
	}
}

func (w *world) fill(r *rank, f frame.Frame) {
	if got := r.results[f.Round]; !w.elastic && f.Chunk < len(got.bodies) {
		w.failf("rank %d was asked for %v, which its answer has overwritten", r.index, f.Position)
	}
	r.unanswered[f.Position] = w.callOf(r, f.Round).ChunkSize
	bytes := 0
	for _, size := range r.unanswered {
		bytes += size
	}
	if n := len(r.unanswered); n > w.window.Chunks || n > 2 && bytes > w.window.Bytes {
		w.failf("rank %d has %d chunks of %d bytes unanswered, in a window of %v", r.index, n, bytes, w.window)
	}

	if round := w.rounds[f.Round]; round.failure == rankFails && round.failAt == f.Chunk && r.index == 0 {
		f.Fail(errors.New("the rank refuses"))
	} else if frame.Means(f.From, r.index, f.Chunk, len(w.current)) {
		_ = f.Fill(0, func(dst []byte) ([]byte, error) { return append(dst, r.chunk(f.Position)...), nil })
	}
	r.filling = &f
}

func (r *rank) chunk(at frame.Position) string {
	return fmt.Sprintf("r%d:%d.%d", r.id, at.Round, at.Chunk)
}

func (w *world) deliver(r *rank, f frame.Frame) {
	defer f.Release()
	got := r.results[f.Round]
	if f.Chunk == 0 && w.elastic {
		got.bodies, got.covers = nil, nil
	}
	if got.ended || f.Chunk != len(got.bodies) {
		w.failf("rank %d was given %v after %d answers of that round", r.index, f.Position, len(got.bodies))
	}
	if err := f.Decompress(); err != nil {
		w.failf("%w", err)
	}
	got.bodies, got.covers = append(got.bodies, string(f.Body)), append(got.covers, f.Covers)
	got.failed, got.ended = f.Codec == frame.Fault, f.Next().Chunk == 0
	for at := range r.unanswered {
		if at.Before(f.Next()) {
			delete(r.unanswered, at)
		}
	}
}

// checkRound compares what the ranks that remain have been given in one round with what they should have.
func (w *world) checkRound(number int) {
	round := w.rounds[number]
	var present []*rank
	for _, r := range w.current {
		if !r.lost && r.machine != nil && r.first <= number && number < r.last {
			present = append(present, r)
		}
	}
	var covered []*rank // as the first answer with a body from everybody says
	for _, r := range present {
		got := r.results[number]
		if got == nil || !got.ended || got.failed != (round.failure != nothing) {
			w.failf("rank %d has %+v for round %d, which is %+v", r.index, got, number, round)
			return
		}
		for chunk, body := range got.bodies {
			if got.failed || w.callOf(r, number).Unwanted || !frame.Means(round.To, r.index, chunk, len(w.current)) {
				continue
			}
			// An answer that only lost ranks had kept is merged again, from those that remain.
			mixed := w.elastic && round.unwanted != 0
			if covers := present[0].results[number].covers[0]; !mixed && (got.covers[chunk] != covers || covers < len(present)) {
				w.failf("rank %d's round %d covers %v ranks, another's %d, and %d remain", r.index, number, got.covers, covers, len(present))
			}
			in := w.ranksIn(body)
			if round.From == frame.Everyone {
				if covered == nil {
					covered = in
				}
				if !slices.Equal(in, covered) || len(in) != got.covers[chunk] {
					w.failf("rank %d's chunk %d of round %d is %s, which covers other ranks than the rest", r.index, chunk, number, body)
				}
			}
			w.checkAnswer(frame.Position{Round: number, Chunk: chunk}, body, in, present)
		}
	}
}

var rankPattern = regexp.MustCompile(`r(\d+):`)

// ranksIn returns those that an answer has chunks of, each once, in the order of their indexes.
func (w *world) ranksIn(body string) (in []*rank) {
	for _, match := range rankPattern.FindAllStringSubmatch(body, -1) {
		id, _ := strconv.Atoi(match[1])
		in = append(in, w.ranks[id])
	}
	slices.SortFunc(in, func(a, b *rank) int { return a.index - b.index })
	return slices.CompactFunc(in, func(a, b *rank) bool { return a.index == b.index })
}

func (w *world) checkAnswer(at frame.Position, body string, in, present []*rank) {
	round := w.rounds[at.Round]
	for _, r := range present {
		if frame.Means(round.From, r.index, at.Chunk, len(w.current)) && !slices.Contains(in, r) {
			w.failf("%v is %q, without rank %d", at, body, r.index)
		}
	}
	want := w.inTheTreesShape(w.tree.Root(), at, in)
	if round.Last != "" && want != "" {
		want = "[" + want + "]"
	}
	if w.options.App {
		want = "{" + want + "}"
	}
	if body != want {
		w.failf("%v is %q, want %q", at, body, want)
	}
}

// inTheTreesShape is the manual's rule: the ranks of a worker that has the operation,
// then a switch's own workers by their first ranks, then its subtrees.
func (w *world) inTheTreesShape(v int, at frame.Position, ranks []*rank) string {
	join := func(parts []string) string {
		if parts = slices.DeleteFunc(parts, func(s string) bool { return s == "" }); len(parts) < 2 {
			return strings.Join(parts, "")
		}
		return "(" + strings.Join(parts, "+") + ")"
	}
	var parts []string
	for i, r := range ranks {
		shares := func(other *rank) bool { return other == r || other.worker == r.worker && len(r.worker.Ops) > 0 }
		if r.worker.Switch == v && !slices.ContainsFunc(ranks[:i], shares) {
			var own []string
			for _, other := range ranks {
				if shares(other) {
					own = append(own, other.chunk(at))
				}
			}
			parts = append(parts, join(own))
		}
	}
	for _, child := range w.tree.Children(v) {
		parts = append(parts, w.inTheTreesShape(child, at, ranks))
	}
	return join(parts)
}
