package cli

import (
	"bufio"
	"syscall"
	"testing"

	"github.com/tributary/tributary/internal/jobs/vectorbench"
	"github.com/tributary/tributary/internal/launch/local"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

func TestAStoppedBenchIsNoFailure(t *testing.T) {
	t.Parallel()
	c, err := local.InProcess(t.Context(), local.Config{
		Tree: topology.Default(2),
		Apps: map[string]runtime.App{vectorbench.Name: vectorbench.App}, Tasks: map[string]runtime.Task{vectorbench.Name: vectorbench.Task},
	})
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	for rounds, exit := range map[string]int{"0": exitDone, "1000000": exitFailed} {
		job := newProcess(t, "bench", "allreduce", "--size=4KiB", "--each", "--rounds", rounds, "--cluster", c.Coordinator().URL())
		out, err := job.StdoutPipe()
		if err != nil {
			t.Fatal(err)
		}
		job.start()
		if !bufio.NewScanner(out).Scan() {
			t.Fatalf("no round has ended: %s", job.said())
		}
		job.wantExit(syscall.SIGTERM, exit)
	}
	status, err := c.Client().Status(t.Context())
	if err != nil || len(status.Jobs) != 2 {
		t.Fatalf("got %+v, %v", status, err)
	}
	for _, job := range status.Jobs {
		if job.State != runtime.Done {
			t.Errorf("job %d is %s: %s", job.ID, job.State, job.Error)
		}
	}
}
