package runtime

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/route"
)

// MaxMessage is the most bytes in a job's parameters, a request, a reply or a message to the client.
const MaxMessage = control.MaxMessage

const (
	minChunkSize = 64
	maxChunkSize = 4 << 20
)

// A Spec describes a job.
type Spec struct {
	// App names the job's part on the coordinator. With none, each merged chunk is its own answer.
	App string `json:"app,omitempty"`
	// Task names the job's part on the workers. Every live worker that has the
	// task gets a rank. A group has no task.
	Task string `json:"task,omitempty"`
	// Params is given to both parts as it is.
	Params []byte `json:"params,omitempty"`

	// K is the most switches whose proxies may merge. Nil is no limit.
	K *int `json:"k,omitempty"`
	// Strategy is one of [placement.Strategies]. By default it is smc if K is given, or if
	// every switch above the job's workers has a live proxy in path; otherwise it is smc-stripes.
	Strategy string `json:"strategy,omitempty"`
	// Adaptive moves the aggregators when a link proves slower than its declared rate.
	Adaptive bool `json:"adaptive,omitempty"`
	// Ops lists the operations that the job uses beyond those built in.
	// A proxy or worker that lacks one merges nothing for the job.
	Ops []string `json:"ops,omitempty"`
	// ChunkSize is the size in bytes at which chunks should aim. By default it is from 32 to 256 KiB,
	// by the rate of the job's slowest link.
	ChunkSize int `json:"chunk_size,omitempty"`

	// MinSize lets the job go on while that many ranks are left. With 0, it fails when any is lost.
	MinSize int `json:"min_size,omitempty"`
	// Replace gives a lost rank to a worker that joins later.
	Replace bool `json:"replace,omitempty"`
	// Timeout fails a job that has not ended by then. Zero is no limit.
	Timeout time.Duration `json:"timeout_ns,omitempty"`
	// Echo has each merged chunk be its own answer, as in a job with no App. The app then
	// only serves requests, and no chunk need travel to the coordinator.
	Echo bool `json:"echo,omitempty"`
	// Window is the most bytes that a rank may have sent and not had answered, up to 256 MiB. Within that, the
	// window follows the measured rate and round trip. The default is 64 MiB, or less if one member has many inputs.
	Window int `json:"window,omitempty"`
	// DropAfter, with a MinSize, has a rank lost that keeps the others waiting that long without sending anything.
	// It is waited for if too few would be left. Zero is no limit.
	DropAfter time.Duration `json:"drop_after_ns,omitempty"`

	// RequireWorkers makes the job wait until that many live workers have its task. It then runs
	// on all that do. The wait counts toward Timeout. A group waits for its Size instead.
	RequireWorkers int `json:"require_workers,omitempty"`
}

func (s Spec) check() error {
	switch {
	case len(s.Params) > MaxMessage:
		return control.CheckSize("the job's parameters", s.Params)
	case s.K != nil && *s.K < 0:
		return fmt.Errorf("k is %d, and cannot be negative", *s.K)
	case s.ChunkSize != 0 && (s.ChunkSize < minChunkSize || s.ChunkSize > maxChunkSize):
		return fmt.Errorf("the chunk size is %d, and must be from %d bytes to %d MiB", s.ChunkSize, minChunkSize, maxChunkSize>>20)
	case s.Window < 0 || s.Window > route.MaxWindow:
		return fmt.Errorf("the window is %d bytes, and must be from 0 to %d MiB", s.Window, route.MaxWindow>>20)
	case s.RequireWorkers < 0:
		return fmt.Errorf("the number of workers required is %d, and cannot be negative", s.RequireWorkers)
	case s.MinSize < 0 || s.Timeout < 0 || s.DropAfter < 0:
		return errors.New("neither the minimum size nor a time limit can be negative")
	case s.DropAfter > 0 && s.MinSize == 0:
		return errors.New("only a job with a minimum size can drop a silent rank")
	}
	return placement.CheckStrategy(cmp.Or(s.Strategy, "smc"))
}
