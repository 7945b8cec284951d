package paramserver

import (
	"encoding/json"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/internal/base/atomicfile"
	"github.com/tributary/tributary/internal/base/tensorfile"
)

// checkpointVersion rises when an earlier release would misread a checkpoint.
const checkpointVersion = 1

// The names that a checkpoint adds to the model's own.
const (
	reserved     = "tributary."
	versionKey   = reserved + "checkpoint"
	stepKey      = reserved + "step"
	optimizerKey = reserved + "optimizer"
)

var prefixes = [...]string{parameters: "", momentum: reserved + "momentum.", variance: reserved + "variance."}

// pieceLength is how many elements of a state are read, written or sent at a time.
const pieceLength = 256 << 10

// Save writes s to path as a checkpoint. If that fails or the process dies, the file keeps what it had.
func (s *State) Save(path string) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := s.WriteTo(w)
		return err
	})
}

// WriteTo writes s as a checkpoint: a safetensors file in which the parameters have their own names.
func (s *State) WriteTo(w io.Writer) (int64, error) {
	return io.CopyBuffer(w, &stateReader{state: s}, make([]byte, 4*pieceLength))
}

// A stateReader reads a state as a checkpoint, without a copy of all of it.
type stateReader struct {
	state  *State
	begun  bool
	pieces [][]float32 // still to come
	buffer []byte
	unread []byte // of the buffer
}

func (r *stateReader) Read(p []byte) (n int, err error) {
	switch {
	case !r.begun:
		r.begun = true
		r.unread, err = r.state.header()
		for _, v := range r.state.vectors {
			r.pieces = slices.AppendSeq(r.pieces, slices.Chunk(v, pieceLength))
		}
	case len(r.unread) > 0:
	case len(r.pieces) == 0:
		return 0, io.EOF
	default:
		r.buffer = agg.AppendDense(r.buffer[:0], r.pieces[0])
		r.unread, r.pieces = r.buffer, r.pieces[1:]
	}
	n = copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, err
}

func (s *State) header() ([]byte, error) {
	optimizer, err := json.Marshal(s.optimizer)
	if err != nil {
		return nil, err
	}
	h := tensorfile.Header{Format: tensorfile.Safetensors, Metadata: map[string]string{}}
	maps.Copy(h.Metadata, s.Metadata)
	h.Metadata[versionKey] = strconv.Itoa(checkpointVersion)
	h.Metadata[stepKey] = strconv.Itoa(s.step)
	h.Metadata[optimizerKey] = string(optimizer)
	for _, prefix := range prefixes[:len(s.vectors)] {
		for _, t := range s.layout {
			t.Name = prefix + t.Name
			h.Tensors = append(h.Tensors, t)
		}
	}
	return h.Encode()
}
