package local

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// TestMain stands in for the children of Start: a worker fails, and a proxy waits without joining.
func TestMain(m *testing.M) {
	if !slices.Contains(os.Args, "--supervised") {
		os.Exit(m.Run())
	}
	if slices.Contains(os.Args, "--name=w1") {
		fmt.Fprintln(os.Stderr, "tributary: the disk is on fire")
		os.Exit(1)
	}
	if _, dismissed, err := ReadChildConfig(os.Stdin); err == nil {
		<-dismissed
	}
}

func TestInProcessRunsEveryWorker(t *testing.T) {
	var ran atomic.Int32
	tasks := map[string]runtime.Task{"count": func(context.Context, *runtime.Rank) error { ran.Add(1); return nil }}
	c, err := InProcess(t.Context(), Config{Tree: topology.Example(), Tasks: tasks, Key: cluster.NewKey()})
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	if _, err := c.Client().Run(t.Context(), runtime.Spec{Task: "count"}, runtime.Stream{}); err != nil || ran.Load() != 18 {
		t.Errorf("%d workers ran, want 18; error %v", ran.Load(), err)
	}
}

func TestAChildThatFailsToStartIsQuoted(t *testing.T) {
	_, err := Start(t.Context(), Config{Tree: topology.Default(2)})
	if want := "worker w1: the disk is on fire"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestALauncherThatLosesOneCopyFailsTheStart(t *testing.T) {
	launcher := Child{Title: "workers", Via: []string{"sh", "-c", "echo n2: task failed >&2; cat >/dev/null"}, ViaFailure: "task failed"}
	_, err := Supervise(t.Context(), Config{Tree: topology.Default(2)}, 1, []Child{launcher})
	if want := "workers: n2: task failed"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestTooLargeATreeIsRefused(t *testing.T) {
	if _, err := Start(t.Context(), Config{Tree: topology.Default(MaxMembers)}); err == nil || !strings.Contains(err.Error(), "too many") {
		t.Errorf("got %v, want a refusal", err)
	}
}

func TestLargeTreesShareProcesses(t *testing.T) {
	tree := topology.Default(640)
	_, workers, err := membersOf(tree)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.IsSortedFunc(workers, func(a, b Member) int { return strings.Compare(a.Name, b.Name) }) {
		t.Error("the workers' names do not sort in topology order")
	}
	if groups := share(workers, crowded(tree)); len(groups) > crowdedProcesses || !slices.Equal(slices.Concat(groups...), workers) {
		t.Errorf("%d processes hold %d of 640 workers", len(groups), len(slices.Concat(groups...)))
	}
}

func TestChildConfigCarriesTheKeyAndThenEnds(t *testing.T) {
	sent := ChildConfig{Key: cluster.NewKey(), SlowGossip: true, Others: []Member{{"w1", "s0"}}}
	var pipe bytes.Buffer
	if err := sent.write(&pipe); err != nil {
		t.Fatal(err)
	}
	got, dismissed, err := ReadChildConfig(&pipe)
	if err != nil || got.Key.Encode() != sent.Key.Encode() || !got.SlowGossip || !slices.Equal(got.Others, sent.Others) {
		t.Fatalf("got %+v, error %v", got, err)
	}
	<-dismissed
}
