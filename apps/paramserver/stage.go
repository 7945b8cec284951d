package paramserver

import (
	"errors"
	"fmt"
	"math"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime"
)

// A stage works out a step beside the state, which it leaves alone until the
// step's round is known to be over. So a round can fail, or start again with
// other workers, at any chunk.
type stage struct {
	state *State
	next  [][]float32 // the state's vectors after the step
	span  int
	sum   []float32 // of one chunk

	round, workers int       // that push in it; without any, it takes no step
	totals         []float32 // the weight, then the metrics
	whole          bool      // next has all of the step
}

func newStage(state *State, span int) *stage {
	return &stage{state: state, next: newVectors(len(state.vectors), state.layout.length()), span: span, sum: make([]float32, span)}
}

// add takes the next chunk of a round, and appends its answer to dst.
func (s *stage) add(dst []byte, c runtime.Chunk) ([]byte, error) {
	length := len(s.next[parameters])
	if c.Op != agg.VectorOp[float32](agg.Sum) || c.Chunks != stepChunks(length, s.span) {
		return nil, fmt.Errorf("a parameter server takes steps, not %q", c.Label)
	}
	if c.Index == 0 {
		err := s.begin(c)
		return agg.AppendDense(dst, []int64{int64(s.state.step + min(s.workers, 1)), int64(s.workers)}), err
	}
	start := (c.Index - 1) * s.span
	sum := s.sum[:min(s.span, length-start)]
	if s.workers == 0 {
		return agg.AppendDense(dst, s.state.vectors[parameters][start:][:len(sum)]), nil
	}
	if err := agg.DecodeVector(sum, c.Body); err != nil {
		return nil, err
	}
	s.state.optimizer.apply(s.next, s.state.vectors, start, sum, 1/s.totals[0], s.state.step+1)
	s.whole = c.Index == c.Chunks-1
	return agg.AppendDense(dst, s.next[parameters][start:][:len(sum)]), nil
}

func (s *stage) begin(c runtime.Chunk) error {
	s.round, s.workers, s.whole = c.Round, 0, false
	if len(c.Body) == 0 {
		return nil
	}
	sums := make([]float32, max(len(c.Body)/4, 2))
	if err := agg.DecodeVector(sums, c.Body); err != nil {
		return err
	}
	s.workers, s.totals = int(sums[0]), sums[1:]
	if weight := s.totals[0]; !(weight > 0 && weight <= math.MaxFloat32) {
		return errors.New("the workers' weights in a step must add up to a positive number")
	}
	return nil
}

// settle makes the staged step the state's, if it is whole and of a round before the given one.
func (s *stage) settle(round int) bool {
	if !s.whole || s.round >= round {
		return false
	}
	s.state.vectors, s.next = s.next, s.state.vectors
	s.state.step++
	s.whole = false
	return true
}

func stepChunks(length, span int) int { return 1 + (length+span-1)/span }
