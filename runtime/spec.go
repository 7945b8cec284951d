package runtime

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/tributary/tributary/placement"
)

// MaxMessage is the most bytes in a job's parameters, a request, a reply or a message to the client.
const MaxMessage = 8 << 20

const (
	defaultChunkSize = 192 << 10
	minChunkSize     = 64
	maxChunkSize     = 4 << 20
)

// A Spec describes a job.
type Spec struct {
	// App names the job's part on the coordinator. The empty name is built in:
	// it answers each merged chunk with that chunk.
	App string `json:"app,omitempty"`
	// Task names the job's part on the workers. Every live worker that has the
	// task gets a rank. A group has no task.
	Task string `json:"task,omitempty"`
	// Params is given to both parts as it is.
	Params []byte `json:"params,omitempty"`

	// K is the most aggregators to use. Nil is no limit.
	K *int `json:"k,omitempty"`
	// Strategy is one of [placement.Strategies], smc by default.
	Strategy string `json:"strategy,omitempty"`
	// Adaptive moves the aggregators when a link proves slower than its declared rate.
	Adaptive bool `json:"adaptive,omitempty"`
	// Ops lists the operations that the job uses beyond those built in.
	// A switch whose proxy lacks one is not made an aggregator.
	Ops []string `json:"ops,omitempty"`
	// ChunkSize is the size in bytes at which chunks should aim, 192 KiB by default.
	ChunkSize int `json:"chunk_size,omitempty"`

	// MinSize lets the job go on while that many ranks are left. With 0, it fails when any is lost.
	MinSize int `json:"min_size,omitempty"`
	// Replace gives a lost rank to a worker that joins later.
	Replace bool `json:"replace,omitempty"`
	// Timeout fails a job that has not ended by then. Zero is no limit.
	Timeout time.Duration `json:"timeout_ns,omitempty"`
}

// withDefaults returns the spec as the job will run it.
func (s Spec) withDefaults() (Spec, error) {
	s.Strategy = cmp.Or(s.Strategy, "smc")
	s.ChunkSize = cmp.Or(s.ChunkSize, defaultChunkSize)
	switch {
	case len(s.Params) > MaxMessage:
		return s, tooLarge("the job's parameters", s.Params)
	case s.K != nil && *s.K < 0:
		return s, fmt.Errorf("k is %d, and cannot be negative", *s.K)
	case s.ChunkSize < minChunkSize || s.ChunkSize > maxChunkSize:
		return s, fmt.Errorf("the chunk size is %d, and must be from %d bytes to %d MiB", s.ChunkSize, minChunkSize, maxChunkSize>>20)
	case s.MinSize < 0 || s.Timeout < 0:
		return s, errors.New("neither the minimum size nor the timeout can be negative")
	}
	return s, placement.CheckStrategy(s.Strategy)
}

func (s Spec) budget() int {
	if s.K == nil {
		return placement.NoLimit
	}
	return *s.K
}

func tooLarge(what string, message []byte) error {
	return fmt.Errorf("%s: %d bytes are past the limit of %d MiB", what, len(message), MaxMessage>>20)
}
