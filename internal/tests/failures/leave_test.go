//go:build linux

package failures

import (
	"strings"
	"syscall"
	"testing"
)

func TestTerminatedWorkerLeavesBetweenRounds(t *testing.T) {
	slow(t)
	c := start(t, nil, "[{name: top, rate: 40Mbit, workers: 4}]")
	job := c.client("train", "--epochs=100", "--batch=40", "--min-workers=1", "--strategy=smc-stripes")
	c.moreRounds()
	c.members["w1"].terminate()
	job.await("going on with 3 workers")
	if events := c.moreRounds().Events; len(events) != 1 || !strings.HasPrefix(events[0].Text, "rank 1 (worker w1) left before round") || !c.member("w1").Left {
		t.Errorf("the job's events are %v", events)
	}

	t.Log("a second signal does not wait for a round that is stuck")
	c.members["w0"].freeze()
	stuck := c.members["w2"]
	stuck.signal(syscall.SIGTERM)
	stuck.await("finishing its rounds")
	stuck.signal(syscall.SIGTERM)
	if stuck.wait() {
		t.Errorf("it has left in good order:\n%s", &stuck.stderr)
	}
	c.members["w0"].thaw()
	job.await("going on with 2 workers")
}

func TestGraceBoundsLeaving(t *testing.T) {
	slow(t)
	c := start(t, nil, "[{name: top, rate: 8Mbit, workers: 1}]")
	c.members["hasty"] = c.spawn("", "tributary", "worker", "--name=hasty", "--grace=100ms")
	c.awaitAll()
	job := c.steady("64KiB")
	c.members["w0"].freeze()
	c.members["hasty"].terminate()
	c.members["hasty"].await("longer than --grace")
	job.wantFailure("(worker hasty) was lost")
}
