package protocol_test

import (
	"slices"
	"testing"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

func TestLeavingRankStaysUntilAllHaveItsRoundsAndNoneStartsAgain(t *testing.T) {
	const rounds = 7
	j := startLoneJob()
	j.Step(5, protocol.Leave{Rank: 3, Rounds: rounds})
	for rank := range 3 {
		if !j.Working(3, 5) || j.Stale() {
			t.Fatalf("it was let go while rank %d lacked answers", rank)
		}
		j.Step(rank+2, protocol.Reached{Rank: rank, Round: rounds})
	}

	out, _ := j.Replan()
	if !slices.ContainsFunc(out, func(m protocol.Message) bool { return m.To == 5 && m.Body == protocol.End{} }) {
		t.Errorf("its worker is not told that it may go: %v", out)
	}
	epoch, _ := j.Epoch()
	next := frame.Position{Round: rounds}
	for worker := 2; worker < 5; worker++ {
		out = j.Step(worker, protocol.Ready{Epoch: epoch, Due: []frame.Position{next}})
	}
	if len(out) != 3 || out[0].Body != (protocol.Start{Epoch: epoch, Resume: next}) {
		t.Errorf("the others are told %+v", out)
	}
}
