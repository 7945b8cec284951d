package runtime_test

import (
	"errors"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime"
)

func (c *testCluster) cancel(job int) {
	c.Helper()
	if err := c.client.Cancel(c.Context(), job); err != nil {
		c.Fatal(err)
	}
}

func TestCancel(t *testing.T) {
	c := start(t, twoRacks(), tasks)
	wait := c.background(t.Context(), runtime.Spec{Task: "steady"})
	job := c.moreRounds()
	if !strings.HasSuffix(job.StartedBy, "@"+must(os.Hostname())) || job.StartedFrom != "127.0.0.1" {
		t.Errorf("started by %q from %q", job.StartedBy, job.StartedFrom)
	}
	c.cancel(job.ID)
	status := c.coordinator.Status()
	if status.Jobs[0].State != runtime.Cancelled || slices.ContainsFunc(status.Switches, func(s runtime.SwitchStatus) bool { return len(s.HeldBy) > 0 }) {
		t.Errorf("got %+v", status)
	}
	if err := wait(); !errors.Is(err, runtime.ErrCancelled) || !strings.Contains(err.Error(), job.StartedBy) {
		t.Errorf("the client got %v", err)
	}
	c.expect(409, "job 1 has already ended", "DELETE /api/v1/jobs/1", "")
	c.expect(404, "no job 2", "DELETE /api/v1/jobs/2", "")
	c.expect(400, "not the number", "DELETE /api/v1/jobs/all", "")
}

func TestCancelAGroup(t *testing.T) {
	c := start(t, oneSwitch(3), nil)
	ranks := c.group(runtime.Spec{MinSize: 1, Replace: true}, 3)
	if by := c.coordinator.Status().Jobs[0].StartedBy; by != "worker w0" {
		t.Errorf("started by %q", by)
	}
	waiting := make(chan error)
	go func() { waiting <- once(t.Context(), ranks[0]) }()
	c.expect(204, "", "DELETE /api/v1/jobs/1", "", "Tributary-User", "ada\tb")
	for i, err := range []error{<-waiting, once(t.Context(), ranks[1]), once(t.Context(), ranks[2])} {
		if ranks[i].Close(); !errors.Is(err, runtime.ErrCancelled) || !strings.Contains(err.Error(), `by ada\tb`) {
			t.Errorf("rank %d got %v", i, err)
		}
	}
}

func TestJobWaitsForItsWorkers(t *testing.T) {
	c := start(t, oneSwitch(0), tasks)
	wait := c.background(t.Context(), runtime.Spec{Task: "once", RequireWorkers: 2, MinSize: 1, Replace: true})
	c.await("the job", func(j runtime.JobStatus) bool { return j.Progress.Stage == runtime.WaitingForWorkers })
	c.startWorker("w0", "")
	c.await("one worker", func(j runtime.JobStatus) bool { return slices.Contains(j.WaitingFor, "1 more worker (it has 1 of 2)") })
	c.startWorker("w1", "")
	if err := wait(); err != nil || c.coordinator.Status().Jobs[0].Workers != 2 {
		t.Errorf("got %v, and %+v", err, c.coordinator.Status().Jobs)
	}

	_, err := c.client.Run(t.Context(), runtime.Spec{Task: "once", RequireWorkers: 5, Timeout: 300 * time.Millisecond}, runtime.Stream{})
	wantError(t, err, "time is up", "3 more workers")
	_, err = c.client.Run(t.Context(), runtime.Spec{Task: "once", RequireWorkers: 5}, runtime.Stream{Accepted: c.cancel})
	wantError(t, err, "cancelled")

	for range 21 {
		c.run(runtime.Spec{Task: "once", RequireWorkers: 1})
	}
	if status := c.coordinator.Status(); status.Jobs[0].ID <= 3 || status.JobsEnded != (runtime.JobCounts{Done: 22, Failed: 1, Cancelled: 1}) {
		t.Errorf("the jobs from %d on are listed, and the counts are %+v", status.Jobs[0].ID, status.JobsEnded)
	}
}

func TestClientWithOnlyTheToken(t *testing.T) {
	cfg := oneSwitch(1)
	cfg.Key = cluster.NewKey()
	c := start(t, cfg, tasks)
	c.client = must(runtime.NewTokenClient(c.coordinator.URL(), "\ufeff"+cfg.Key.Token()+"\r\n"))
	c.run(runtime.Spec{Task: "once"})

	_, err := must(runtime.NewTokenClient(c.coordinator.URL(), cluster.NewKey().Token())).Status(t.Context())
	wantError(t, err, "different token")
	_, err = runtime.NewTokenClient("", cfg.Key.Encode())
	wantError(t, err, "--key-file")
	_, err = runtime.NewTokenClient("", "")
	wantError(t, err, "not a token")
}

func TestTokenGoesOnlyToItsCluster(t *testing.T) {
	for want, begin := range map[string]func(*httptest.Server){"has no key": (*httptest.Server).Start, "different token": (*httptest.Server).StartTLS} {
		other := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("another server got the request") }))
		other.Config.ErrorLog = log.New(io.Discard, "", 0)
		begin(other)
		_, err := must(runtime.NewTokenClient(other.URL, cluster.NewKey().Token())).Status(t.Context())
		wantError(t, err, want)
		other.Close()
	}
}
