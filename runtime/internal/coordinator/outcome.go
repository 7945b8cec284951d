package coordinator

import (
	"context"
	"errors"
	"fmt"

	"github.com/tributary/tributary/runtime/internal/control"
)

// Outcomes counts the jobs that have ended.
type Outcomes struct{ Done, Failed, Cancelled int64 }

// Why a job cannot be cancelled.
var (
	ErrNoJob = errors.New("there is no job")
	ErrEnded = errors.New("has already ended")
)

// Cancel ends a job, and returns once it has given back all that it holds, or ctx ends.
func (c *Coordinator) Cancel(ctx context.Context, id int, by Client) error {
	c.mu.Lock()
	j, last := c.Job(id), c.lastJob
	c.mu.Unlock()
	if id < 1 || id > last {
		return fmt.Errorf("%w %d: 'tributary status' lists them", ErrNoJob, id)
	}
	if j != nil {
		j.unwanted(fmt.Errorf("%w by %v", control.ErrCancelled, by))
		select {
		case <-ctx.Done():
			return nil // an app may be slow to return, but the job cannot go on
		case <-j.ended:
		}
		if errors.Is(j.State().Err, control.ErrCancelled) {
			return nil
		}
	}
	return fmt.Errorf("job %d %w", id, ErrEnded)
}

// countOutcome counts and logs the end of a job. The caller holds c.mu.
func (c *Coordinator) countOutcome(j *Job) {
	switch s := j.State(); {
	case s.Err == nil:
		c.outcomes.Done++
		j.log.Info("job done", "rounds", s.Rounds, "seconds", s.Duration.Seconds())
	case errors.Is(s.Err, control.ErrCancelled):
		c.outcomes.Cancelled++
		j.log.Info("job cancelled", "reason", s.Err)
	default:
		c.outcomes.Failed++
		j.log.Warn("job failed", "error", s.Err)
	}
}
