package web

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/launch/local"
	"github.com/tributary/tributary/runtime"
)

// sumForEver is a task that sends ten small rounds a second until its job ends.
func sumForEver(ctx context.Context, rank *runtime.Rank) error {
	call := runtime.Call{Op: agg.VectorOp[float32](agg.Sum), Chunks: 1, Chunk: func(dst []byte, _ int) ([]byte, error) {
		return agg.AppendDense(dst, make([]float32, 1000)), nil
	}}
	for {
		if err := rank.Do(ctx, call); err != nil {
			return err
		}
		time.Sleep(100 * time.Millisecond)
	}
}

func TestPageDuringARealJob(t *testing.T) {
	b := newTab(t)
	key, tasks := cluster.NewKey(), map[string]runtime.Task{hostileSwitch: sumForEver}
	c, err := local.InProcess(t.Context(), local.Config{
		Tree: hostileTree(t), Tasks: tasks, Key: key,
		Site: func(c *runtime.Coordinator) http.Handler { return Site(c.Status) },
	})
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	coordinator := c.Coordinator()
	worker, err := runtime.StartWorker(t.Context(), runtime.WorkerConfig{
		Config: cluster.Config{Join: coordinator.Addr(), Key: key}, Name: hostileMember, Switch: "s5", Tasks: tasks,
	})
	if err != nil {
		t.Fatal(err)
	}
	defer worker.Close()

	withToken := strings.Replace(coordinator.URL(), "//", "//anybody:"+key.Token()+"@", 1)
	b.visit(withToken)
	b.shows("#headline", "No job is running")
	b.shows("#census", "7 switches · 7 proxies · 19 workers")

	ended := make(chan error, 1)
	go func() {
		_, err := c.Client().Run(t.Context(), runtime.Spec{Task: hostileSwitch, K: new(1)}, runtime.Stream{})
		ended <- err
	}()
	b.shows("#headline", "Link "+hostileSwitch+" is the busiest")
	b.shows("#headline", "Congestion9planned 9")
	b.marks("rect.mark", "s2")
	b.shows("#jobs h3", hostileSwitch)
	b.click(`[data-expand="members"]`)
	b.shows("#members", "worker "+hostileMember+" on s5")

	t.Log("the slider previews a plan, and the job keeps its own")
	b.press("#budget", kb.ArrowRight)
	b.shows("#outcome", "Congestion 6, against 9 for job #1")
	b.counts("#tree rect.mark", 2)
	b.press("#strategy", "all-r")
	b.shows("#outcome", "Congestion 19,")
	if job := coordinator.Status().Jobs[0]; !slices.Equal(job.Aggregators, []string{"s2"}) || len(job.Events) > 0 {
		t.Errorf("after a preview, the job has aggregators %q and events %v", job.Aggregators, job.Events)
	}
	b.click("#back")
	b.marks("rect.mark", "s2")

	t.Log("a lost worker fails the job, whose error names it")
	worker.Close()
	if err := <-ended; err == nil {
		t.Error("the job outlived its worker")
	}
	b.shows("#jobs .notice", hostileMember)
	b.click(`[data-job="1"]`)
	b.shows("#headline", "was the busiest")
	b.fitsItsWindow()
	b.isUnharmed()
	b.stayedWithin(coordinator.URL()+"/", withToken+"/")

	t.Log("the metrics have what the job counted")
	s4 := coordinator.Status().Jobs[0].Links[4]
	want := fmt.Sprintf("tributary_link_messages_total{direction=\"up\",switch=\"s4\"} %d\n", s4.MeasuredMessages)
	if text := get(t, withToken+"/metrics"); s4.MeasuredMessages == 0 || !strings.Contains(text, want) {
		t.Errorf("no %q in\n%s", want, text)
	}
}

func get(t *testing.T, url string) string {
	t.Helper()
	response, err := http.Get(url)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return string(body)
}
