package collective_test

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tributary/tributary/collective"
	"github.com/tributary/tributary/internal/launch/local"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// uneven has seven workers, at three depths.
const uneven = `switches:
- {name: root, workers: 1}
- {name: left, parent: root, workers: 2}
- {name: right, parent: root, workers: 1}
- {name: deep, parent: right, workers: 3}`

type body func(ctx context.Context, g *collective.Group) error

// A bed is a cluster in this process, whose workers run whatever the test gives them.
type bed struct {
	*local.Cluster
	body atomic.Pointer[body]
}

func newBed(t testing.TB, topologyFile string) *bed {
	t.Helper()
	tree, _, err := topology.Parse("test.yaml", []byte(topologyFile))
	if err != nil {
		t.Fatal(err)
	}
	b := new(bed)
	task := func(ctx context.Context, rank *runtime.Rank) error {
		return (*b.body.Load())(ctx, collective.Wrap(rank))
	}
	if b.Cluster, err = local.InProcess(t.Context(), local.Config{Tree: tree, Tasks: map[string]runtime.Task{"test": task}}); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	return b
}

func (b *bed) run(t testing.TB, spec runtime.Spec, each body) *runtime.Report {
	t.Helper()
	b.body.Store(&each)
	spec.Task, spec.Timeout = "test", 5*time.Minute
	report, err := b.Client().Run(t.Context(), spec, runtime.Stream{})
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func vector[T any](n int, element func(i int) T) []T {
	v := make([]T, n)
	for i := range v {
		v[i] = element(i)
	}
	return v
}

func expect[T comparable](what string, got []T, want func(i int) T) error {
	for i, x := range got {
		if x != want(i) {
			return fmt.Errorf("%s: element %d is %v, want %v", what, i, x, want(i))
		}
	}
	return nil
}

func mentions(err error, words ...string) error {
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			return fmt.Errorf("want an error that mentions %q, got %q", word, fmt.Sprint(err))
		}
	}
	return nil
}
