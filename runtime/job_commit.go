package runtime

import (
	"errors"
	"time"

	"github.com/tributary/tributary/runtime/internal/frame"
)

// takeChunk takes a chunk from one of the coordinator's children. If that was the last
// to come, the app gets the merged chunk and its answer starts down the tree.
func (j *Job) takeChunk(f frame.Frame) {
	if j.urgent.drain(nil); !j.active() {
		f.Release()
		return
	}
	merged, complete, err := j.destination.Receive(f)
	if err != nil {
		j.fail(err)
	}
	if !complete {
		return
	}
	// A plan leaves out the ranks that have finished, who may have done so too early.
	if merged.Covers < len(j.seats) && j.loseLeavers(merged.Round+1) {
		merged.Release()
		return
	}

	if merged.Codec != frame.Fault {
		if err := j.commit(&merged); err != nil {
			merged.Fail(err)
		}
	}
	j.destination.Answer(merged, j.epoch.toChild)
	if j.destination.Next().Chunk == 0 {
		j.endRound()
	}
}

// commit gives the app a merged chunk, and replaces its body with the answer.
func (j *Job) commit(f *frame.Frame) error {
	if err := f.Decompress(); err != nil {
		return err
	}
	chunk := Chunk{Round: f.Round, Index: f.Chunk, Chunks: f.Chunks, Workers: f.Covers, Op: f.Op, Label: f.Label, Body: f.Body}
	err := f.Fill(j.spec.ChunkSize, func(dst []byte) ([]byte, error) {
		answer, err := j.app.Commit(dst, chunk)
		if err == nil && len(answer) > 0 && len(answer) == len(f.Body) && &answer[0] == &f.Body[0] {
			return nil, errSameBody
		}
		return answer, err
	})
	if errors.Is(err, errSameBody) {
		return nil
	}
	return err
}

// errSameBody makes Fill leave a frame as it is.
var errSameBody = errors.New("the answer is the chunk itself")

func (j *Job) endRound() {
	now := time.Now()
	j.c.mu.Lock()
	j.rounds = j.destination.Next().Round
	if latest := now.Sub(j.roundEnded); j.rounds <= 2 { // the first includes the job's start
		j.roundTime = latest
	} else {
		j.roundTime += (latest - j.roundTime) / 2
	}
	j.roundEnded = now
	j.c.mu.Unlock()
	if j.wish != "" {
		j.replan(j.wish)
	}
}

// active reports whether the ranks are at work. Events that come at any other time are ignored.
func (j *Job) active() bool { return j.app != nil && j.ctx.Err() == nil }
