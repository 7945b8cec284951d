package protocol_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

// A rack is the routes of three ranks, whose proxy merges.
type rack map[int]*route.Route

func newRack(t *testing.T) rack {
	return routesOfOneRack(t, 3, route.Window{Bytes: 1 << 20, Chunks: 8})
}

func (r rack) proxy(ops protocol.Ops) *protocol.Merger { return protocol.NewMerger(1, r[1], ops) }

// chunk returns a rank's first, as it reaches the proxy.
func (r rack) chunk(rank int) protocol.Letter {
	input, _ := r[rank+2].Input(rank)
	body := fmt.Append(nil, rank)
	return protocol.Letter{Peer: protocol.Peer(rank + 2), Frame: frame.Frame{
		Kind: frame.Up, Flags: frame.Wanted, Epoch: 1, Call: callOf(100, 1).Call, For: input, Origin: rank, Covers: 1, Size: len(body), Body: body,
	}}
}

// mustTake returns what the last of some frames makes a merger send. The others must make it send nothing.
func mustTake(t *testing.T, m *protocol.Merger, letters ...protocol.Letter) (out []protocol.Letter) {
	t.Helper()
	for _, l := range letters {
		if len(out) > 0 {
			t.Fatalf("%q was sent too soon", out[0].Body)
		}
		var err error
		if out, err = m.Step(l); err != nil {
			t.Fatal(err)
		}
	}
	return out
}

func TestMergerKeepsTheTreesOrderAndThenNothing(t *testing.T) {
	r := newRack(t)
	m, stale := r.proxy(ops), r.chunk(1)
	stale.Epoch, stale.Body = 0, []byte("stale")
	out := mustTake(t, m, r.chunk(2), stale, r.chunk(0), r.chunk(1))
	if len(out) != 1 || string(out[0].Body) != "(0+1+2)" || out[0].Covers != 3 {
		t.Fatalf("it sent %+v", out)
	}
	answer := out[0]
	answer.Kind = frame.Down
	if out = mustTake(t, m, answer); len(out) != 3 || m.Chunks() != 0 {
		t.Errorf("it passed on %d answers, and remembers %d chunks", len(out), m.Chunks())
	}
}

func TestMergerRefusesAChunkThatComesTwice(t *testing.T) {
	r := newRack(t)
	for name, before := range map[string][]protocol.Letter{
		"before the merge": {r.chunk(0), r.chunk(1)},
		"after the merge":  {r.chunk(0), r.chunk(1), r.chunk(2)},
	} {
		m := r.proxy(ops)
		mustTake(t, m, before...)
		if out, err := m.Step(r.chunk(1)); len(out) > 0 || err == nil || !strings.Contains(err.Error(), "rank 1 would count twice") {
			t.Errorf("%s: it sent %d frames, and said %v", name, len(out), err)
		}
	}
}

func TestMergerRefusesAChunkPastTheWindow(t *testing.T) {
	r := newRack(t)
	type at = frame.Position
	for _, c := range []struct {
		chunk, acked at
		refused      bool
	}{
		{at{Chunk: 7}, at{}, false},
		{at{Chunk: 8}, at{}, true},
		{at{Chunk: 57}, at{Chunk: 50}, false},
		{at{Chunk: 58}, at{Chunk: 50}, true},
		{at{Round: 1, Chunk: 6}, at{Chunk: 99}, false},
		{at{Round: 1, Chunk: 7}, at{Chunk: 99}, true},
		{at{Round: 8}, at{}, true},
		{at{Chunk: 99}, at{Round: 1}, false}, // a replay
	} {
		m, l := r.proxy(ops), r.chunk(1)
		l.Position, l.Acked = c.chunk, c.acked
		_, err := m.Step(l)
		if refused := err != nil && strings.Contains(err.Error(), "rank 1 has sent past the window"); refused != c.refused || refused != (m.Chunks() == 0) {
			t.Errorf("%+v: it keeps %d chunks, and said %v", c, m.Chunks(), err)
		}
	}
}

func TestMergerRefusesWhatThePlanLacks(t *testing.T) {
	r := newRack(t)
	for name, spoil := range map[string]func(*frame.Frame){
		"chunk":  func(f *frame.Frame) { f.Chunks = 0 },
		"rank":   func(f *frame.Frame) { f.Covers = 0 },
		"stripe": func(f *frame.Frame) { f.Stripe = 1 << 20 },
		"slot":   func(f *frame.Frame) { f.For.Slot = 3 },
		"merge":  func(f *frame.Frame) { f.For.Merge = 99 },
	} {
		l := r.chunk(0)
		spoil(&l.Frame)
		if out, err := r.proxy(ops).Step(l); len(out) > 0 || err == nil || !strings.Contains(err.Error(), "the plan has no") {
			t.Errorf("no such %s: it sent %d frames, and said %v", name, len(out), err)
		}
	}
}

func TestChunkIsAnsweredOnlyIfItCoversEveryRank(t *testing.T) {
	r := newRack(t)
	merged := mustTake(t, r.proxy(ops), r.chunk(0), r.chunk(1), r.chunk(2))[0]
	for covers, answers := range map[int]int{2: 0, 3: 1, 4: 0} {
		l := protocol.Letter{Peer: 1, Frame: merged.Share()}
		l.Covers = covers
		if out, err := protocol.NewMerger(1, r[route.Coordinator], ops).Step(l); len(out) != answers || (err == nil) != (answers == 1) {
			t.Errorf("a chunk that covers %d of 3 ranks got %d answers and the error %v", covers, len(out), err)
		}
	}
}

func TestPanicInAMergeBecomesAFault(t *testing.T) {
	r := newRack(t)
	m := r.proxy(func(string) (agg.Merger, error) {
		return agg.MergeFunc(func([]byte, [][]byte) ([]byte, error) { panic("oops") }), nil
	})
	if f := mustTake(t, m, r.chunk(0), r.chunk(1), r.chunk(2))[0]; f.Codec != frame.Fault || !strings.Contains(string(f.Body), "panicked: oops") {
		t.Errorf("it sent %q", f.Body)
	}
}
