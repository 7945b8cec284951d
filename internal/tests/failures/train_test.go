//go:build linux

package failures

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tributary/tributary/apps/paramserver"
)

const trainingTree = "[{name: top, rate: 40Mbit, workers: 3}]"

func TestTrainingTakesAReplacement(t *testing.T) {
	slow(t)
	c := start(t, nil, trainingTree)
	job := c.client("train", "--epochs=100", "--batch=30", "--min-workers=2")
	c.moreRounds()
	c.members["w1"].kill()
	job.await("going on with 2 workers")
	c.switches["spare"] = "top"
	c.startMember("spare")
	job.await("going on with 3 workers")
	c.wantEvent("worker spare took rank 1")
	c.moreRounds()
}

func TestTrainingResumesToTheSameBits(t *testing.T) {
	slow(t)
	c := start(t, nil, trainingTree)
	command := []string{"train", "--epochs=1", "--batch=500", "--checkpoint-every=1", "--checkpoint=out"}
	c.client(command...).wantSuccess()
	want := c.read("out")
	check(os.Remove(c.path("out")))

	job := c.client(command...)
	eventually(t, "there is a checkpoint", func() bool { return exists(c.path("out")) })
	c.members[coordinator].kill()
	job.wantFailure("the coordinator was lost")
	c.startCoordinator()
	c.awaitAll()

	job = c.client(command...)
	job.await("resuming from step")
	for job.freeze(); !writing(job, c.dir); job.freeze() {
		for job.thaw(); !writing(job, c.dir); {
			if job.ended() {
				t.Fatalf("never saw a checkpoint being written\n%s", &job.stderr)
			}
		}
	}
	job.kill()
	if _, err := paramserver.LoadState(c.path("out")); err != nil {
		t.Fatalf("after a kill during a checkpoint: %v", err)
	}

	job = c.client(command...)
	job.await("resuming from step")
	c.wantResult(job, want)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// writing reports whether a process has open a file in dir that has no name of the user's yet.
func writing(p *process, dir string) bool {
	return slices.ContainsFunc(must(filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", p.cmd.Process.Pid))), func(fd string) bool {
		file, _ := os.Readlink(fd)
		return strings.HasPrefix(file, dir+"/#") || strings.HasPrefix(file, dir+"/.")
	})
}
