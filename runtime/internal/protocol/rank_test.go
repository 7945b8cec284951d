package protocol_test

import (
	"fmt"
	"testing"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
	"github.com/tributary/tributary/topology"
)

// oneRack has a proxy in path, whose ID is 1, and then some workers.
func oneRack(workers int) (n *route.Network, ids []int) {
	tree, err := topology.New([]topology.Switch{{Name: "s0", Rate: 1, Capacity: topology.Unlimited}})
	if err != nil {
		panic(err)
	}
	n = &route.Network{Tree: tree, Members: map[int]*route.Member{route.Coordinator: {}, 1: {ID: 1, Proxy: true, Addr: "proxy"}}}
	for id := 2; id < 2+workers; id++ {
		name := fmt.Sprint("w", id)
		n.Members[id], ids = &route.Member{ID: id, Name: name, Addr: name, Host: &route.Host{Name: name}}, append(ids, id)
	}
	return n, ids
}

// routesOfOneRack returns those of a job in which the proxy merges.
func routesOfOneRack(t *testing.T, workers int, window route.Window) map[int]*route.Route {
	n, ids := oneRack(workers)
	request := route.Request{Options: route.Options{Strategy: "smc", K: 1}, Size: workers}
	for rank, id := range ids {
		request.Ranks = append(request.Ranks, route.Placed{Rank: rank, Worker: id})
	}
	layout, err := route.Plan(n, request)
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range layout.Routes {
		r.Window = window
	}
	return layout.Routes
}

// A loneRank is the caller of a rank that only the test answers.
type loneRank struct {
	*protocol.Rank
	route     *route.Route
	body      []byte // of each chunk
	sent      []frame.Frame
	delivered []frame.Position
}

func startLoneRank(t *testing.T, window route.Window, bodySize int, calls ...protocol.Call) *loneRank {
	r := &loneRank{Rank: protocol.NewRank(protocol.Assign{Size: 2}), route: routesOfOneRack(t, 2, window)[2], body: make([]byte, bodySize)}
	for _, c := range calls {
		r.Push(c)
	}
	r.begin(1, frame.Position{})
	return r
}

func (r *loneRank) begin(epoch int, resume frame.Position) {
	r.sent = nil
	r.Step(protocol.Prepare{Epoch: epoch, Route: r.route})
	r.Step(protocol.Start{Epoch: epoch, Resume: resume})
	r.work()
}

func (r *loneRank) work() {
	for a, ok := r.Next(); ok; a, ok = r.Next() {
		switch a.Do {
		case protocol.Fill:
			a.Frame.Body = r.body
			r.Filled(a.Frame)
		case protocol.Send:
			r.sent = append(r.sent, a.Frame)
		case protocol.Deliver:
			r.delivered = append(r.delivered, a.Frame.Position)
		}
	}
}

func (r *loneRank) answer(f frame.Frame) {
	f.Kind = frame.Down
	r.Answered(f)
	r.work()
}

func callOf(chunks, chunkSize int) protocol.Call {
	return protocol.Call{Call: frame.Call{Chunks: chunks, To: frame.Everyone, From: frame.Everyone}, ChunkSize: chunkSize}
}

func TestWindowIsInBytes(t *testing.T) {
	for name, c := range map[string]struct{ nominal, real, want int }{
		"chunks as large as they say":       {100, 100, 10},
		"smaller ones, so more of them":     {25, 25, 40},
		"larger than they say, so fewer":    {100, 250, 4},
		"empty, but their answers are not":  {100, 0, 10},
		"so small that their number counts": {1, 1, 64},
		"larger than the window":            {5000, 5000, 2},
	} {
		if r := startLoneRank(t, route.Window{Bytes: 1000, Chunks: 64}, c.real, callOf(500, c.nominal)); len(r.sent) != c.want {
			t.Errorf("%s: %d are unanswered, want %d", name, len(r.sent), c.want)
		}
	}
}

func TestOneWindowCoversAllRounds(t *testing.T) {
	r := startLoneRank(t, route.Window{Bytes: 400, Chunks: 64}, 100, callOf(3, 100), callOf(3, 100), callOf(3, 100))
	if last := r.sent[len(r.sent)-1].Position; last != (frame.Position{Round: 1}) {
		t.Errorf("a window of four chunks reaches %+v", last)
	}
}

func TestOnlyTheAnswerThatIsDueMovesTheWindow(t *testing.T) {
	r := startLoneRank(t, route.Window{Bytes: 400, Chunks: 64}, 100, callOf(50, 100))
	ofAnotherEpoch, neverSent := r.sent[0], r.sent[0]
	ofAnotherEpoch.Epoch, neverSent.Chunk = 0, 4
	for _, f := range []frame.Frame{r.sent[1], r.sent[1], ofAnotherEpoch, neverSent} {
		if r.answer(f); len(r.sent) != 4 || len(r.delivered) > 0 {
			t.Fatalf("after chunk %d of epoch %d, %d are sent and %v delivered", f.Chunk, f.Epoch, len(r.sent), r.delivered)
		}
	}
	r.answer(r.sent[0])
	r.answer(r.sent[0])
	if got := fmt.Sprint(r.delivered); len(r.sent) != 6 || got != "[{0 0} {0 1}]" {
		t.Errorf("after two answers, %d are sent and %s delivered", len(r.sent), got)
	}
}

func TestRankKeepsAboutAWindowOfAnswers(t *testing.T) {
	const window, chunks = 4, 100
	r := startLoneRank(t, route.Window{Bytes: 1 << 20, Chunks: window}, 100, callOf(chunks, 100))
	for i := range chunks {
		r.answer(r.sent[i])
	}
	if r.begin(2, frame.Position{}); len(r.sent) < window || len(r.sent) > 2*window {
		t.Errorf("it replays %d answers, with a window of %d", len(r.sent), window)
	}
}
