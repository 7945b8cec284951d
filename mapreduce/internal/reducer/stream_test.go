package reducer

import (
	"testing"
)

func TestPipedInputInFlightIsBounded(t *testing.T) {
	batch := make([]byte, 1<<20)
	var s stream
	deal := func() (dealt int) {
		for s.waiting = [][]byte{batch}; s.offers() && dealt < 1000; s.waiting = [][]byte{batch} {
			s.deal()
			dealt++
		}
		return dealt
	}
	if n := deal(); n != maxInFlight/len(batch) {
		t.Fatalf("dealt %d batches before any was mapped", n)
	}
	s.settle(3)
	s.settle(3)
	if n := deal(); n != 1 {
		t.Errorf("dealt %d batches after one was mapped", n)
	}
}
