package runtime_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime"
)

func TestWorkerLeavesBetweenRounds(t *testing.T) {
	const chunks, caught = 64, 2 // the round in which it is told to
	c := start(t, oneSwitch(4), nil, "s0")
	ranks := c.group(runtime.Spec{MinSize: 2, Strategy: placement.SMCStripes}, 4)
	left := make(chan error, 1)
	each(4, func(i int) {
		defer ranks[i].Close()
		for round := range caught + 3 {
			var answers []string
			err := ranks[i].Do(t.Context(), runtime.Call{
				Op: agg.VectorOp[float32](agg.Sum), Chunks: chunks,
				Chunk: func(dst []byte, chunk int) ([]byte, error) {
					if i == 3 && round == caught && chunk == chunks/2 {
						go func() { left <- c.workers["w3"].Leave(t.Context()) }()
						c.awaitLeaving("w3")
					}
					return agg.AppendDense(dst, []float32{1}), nil
				},
				Answer: func(chunk, workers int, body []byte) error {
					v := make([]float32, 1)
					err := agg.DecodeVector(v, body)
					answers = append(answers, fmt.Sprint(chunk, workers, v))
					return err
				},
			})
			workers, want := 4, []string(nil)
			if round > caught {
				workers = 3
			}
			for chunk := range chunks {
				want = append(want, fmt.Sprint(chunk, workers, []int{workers}))
			}
			if i == 3 && round > caught {
				wantError(t, err, "its worker is stopping")
				return
			}
			if err != nil || !slices.Equal(answers, want) {
				t.Errorf("rank %d, round %d: %v, with the answers %q", i, round, err, answers)
			}
		}
	})
	if err := <-left; err != nil {
		t.Error(err)
	}
	if events := c.coordinator.Status().Jobs[0].Events; len(events) != 1 || strings.Contains(events[0].Text, "lost") {
		t.Errorf("the job's events are %v", events)
	}
}

// awaitLeaving returns once a worker refuses new ranks, and so its old ones refuse new calls.
func (c *testCluster) awaitLeaving(name string) {
	c.await(name+" is leaving", func(runtime.JobStatus) bool {
		_, err := c.workers[name].Group(c.Context(), runtime.GroupSpec{})
		return strings.Contains(err.Error(), "stopping")
	})
}

func TestLeavingIsBounded(t *testing.T) {
	c := start(t, oneSwitch(2), tasks)
	ranks := c.group(runtime.Spec{MinSize: 1}, 2)
	defer ranks[0].Close()
	stuck := ranks[1].Start(sum(noise(1, 10), 10)) // rank 0 makes no call
	ctx, cancel := context.WithCancel(t.Context())
	left := make(chan error, 1)
	go func() { left <- c.workers["w1"].Leave(ctx) }()
	c.await("new jobs go without the worker", func(runtime.JobStatus) bool { return c.run(runtime.Spec{Task: "once"}).Workers == 1 })
	cancel()
	wantError(t, <-left, "canceled")
	wantError(t, stuck.Wait(t.Context()), "left the cluster")
}

func TestJobThatNeedsALeavingWorkerFails(t *testing.T) {
	c := start(t, oneSwitch(2), tasks)
	wait := c.background(t.Context(), runtime.Spec{Task: "steady"})
	c.moreRounds()
	each(2, func(i int) { // both, so that no rank is left to miss the other
		if err := c.workers[fmt.Sprint("w", i)].Leave(t.Context()); err != nil {
			t.Error(err)
		}
	})
	wantError(t, wait(), "(worker w", "its worker is stopping")
}
