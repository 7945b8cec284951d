package paramserver

import (
	"encoding/json"

	"github.com/tributary/tributary/agg"
)

// Every round is the same call, a sum of float32. Chunk 0 holds a 1, the weight
// and then the metrics, so that the server knows what to divide by before any
// gradient arrives. It is answered with two int64: the model's step after the
// round, and the number of workers that pushed. The other chunks hold the
// gradient, and are answered with parameters.
//
// A worker that needs the model sends empty chunks. If others push in that
// round it gets the model after their step, and if none does, there is no step.
const roundLabel = "a parameter server's step"

// span returns how many elements each chunk of the gradient holds.
func span(chunkSize int) int {
	n := max(chunkSize/4, 1)
	if n > agg.Int8Block {
		n -= n % agg.Int8Block
	}
	return n
}

// A request is what a worker asks the server, away from the tree.
type request struct {
	Kind  string `json:"kind"`
	Round int    `json:"round"`           // the worker's next: all before it have ended
	Steps int    `json:"steps,omitempty"` // askModel: at which training is to end
	Start int    `json:"start,omitempty"` // askValues: the first element wanted
	Body  []byte `json:"body,omitempty"`  // askReport
}

const (
	askModel      = "model"  // answered with a model
	askValues     = "values" // answered with up to pieceLength parameters
	askReport     = "report"
	askCheckpoint = "checkpoint"
)

// A model is what a worker needs to know before it can pull the parameters.
type model struct {
	Layout layout `json:"layout"`
	Step   int    `json:"step"`
}

// The first byte of a message from the server to the client says what follows.
const (
	sendStep       = 's' // uint64 number, uint32 workers, then the weight and the metrics
	sendReport     = 'r' // uint32 rank, then the worker's message
	sendState      = 'p' // the next piece of a checkpoint
	sendCheckpoint = 'c' // nothing: the pieces are complete
)

func parseRequest(data []byte) (r request, err error) {
	err = json.Unmarshal(data, &r)
	return r, err
}
