package collective_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/collective"
	"github.com/tributary/tributary/internal/launch/local"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

func (b *bed) worker(t *testing.T, name string) *runtime.Worker {
	t.Helper()
	w, err := runtime.StartWorker(t.Context(), runtime.WorkerConfig{Config: cluster.Config{Join: b.Coordinator().Addr()}, Name: name})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { w.Close() })
	return w
}

func TestJoinReadsTheEnvironment(t *testing.T) {
	key, keyFile := cluster.NewKey(), filepath.Join(t.TempDir(), "key")
	if err := os.WriteFile(keyFile, []byte(key.Encode()), 0o600); err != nil {
		t.Fatal(err)
	}
	c, err := local.InProcess(t.Context(), local.Config{Tree: topology.Default(2), Key: key})
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	for name, value := range map[string]string{
		"TRIBUTARY_JOIN": c.Coordinator().Addr(), "TRIBUTARY_KEY_FILE": keyFile, "RANK": "0", "WORLD_SIZE": "1",
	} {
		t.Setenv(name, value)
	}
	g, err := collective.Join(t.Context(), collective.Config{}, runtime.WorkerConfig{})
	if err != nil {
		t.Fatal(err)
	}
	v := []int64{-7}
	n, err := collective.AllReduce(t.Context(), g, v, collective.Mean)
	if err = errors.Join(err, g.Close()); err != nil || n != 1 || v[0] != -7 {
		t.Errorf("got %v from %d ranks, and %v", v, n, err)
	}
}

func TestMissingAndDuplicateRanksAreNamed(t *testing.T) {
	b := newBed(t, "switches: [{name: rack}]")
	workers := []*runtime.Worker{b.worker(t, "a"), b.worker(t, "b")}

	ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
	defer cancel()
	_, err := collective.Form(ctx, collective.Config{Name: "short", Rank: 0, Size: 2}, workers[0])
	if err := mentions(err, "rank 1"); err != nil {
		t.Error(err)
	}

	twins, ctx := errgroup.WithContext(t.Context())
	for _, w := range workers {
		twins.Go(func() error {
			_, err := collective.Form(ctx, collective.Config{Name: "twins", Rank: 1, Size: 2}, w)
			return err
		})
	}
	if err := mentions(twins.Wait(), "rank 1"); err != nil {
		t.Error(err)
	}
}

// loseRank2 runs survivor on ranks 0 and 1, while rank 2 sends all but the last
// chunk of a mean and is then lost. The vector is longer than the window, so
// answers have overwritten its start by then.
func loseRank2(t *testing.T, minSize int, survivor func(g *collective.Group, v []float32) error) {
	if testing.Short() {
		t.Skip("sends 36 MiB")
	}
	const length, span = 3 << 20, 8 << 10
	b := newBed(t, "switches: [{name: rack}]")
	var ranks errgroup.Group
	for rank := range 2 {
		w := b.worker(t, fmt.Sprint("survivor", rank))
		ranks.Go(func() error {
			g, err := collective.Form(t.Context(), collective.Config{Name: "g", Rank: rank, Size: 3, MinSize: minSize, ChunkSize: 4 * span}, w)
			if err != nil {
				return err
			}
			defer g.Close()
			return survivor(g, vector(length, func(i int) float32 { return float32(i%100 + 2*rank) }))
		})
	}

	spec := runtime.GroupSpec{Name: "g", Rank: 2, Size: 3, Spec: runtime.Spec{MinSize: minSize, Replace: minSize > 0, ChunkSize: 4 * span}}
	rank, err := b.worker(t, "doomed").Group(t.Context(), spec)
	if err != nil {
		t.Fatal(err)
	}
	ctx, leave := context.WithCancel(t.Context())
	defer leave()
	large := vector(span, func(int) float32 { return 1e6 })
	err = rank.Do(ctx, runtime.Call{
		Op: "sum/float32", Label: fmt.Sprintf("AllReduce (mean) of %d float32", length), Chunks: length / span,
		Chunk: func(dst []byte, index int) ([]byte, error) {
			if index == length/span-1 {
				leave()
				_ = ranks.Wait() // so that this chunk cannot slip out first
			}
			return agg.AppendDense(dst, large), nil
		},
	})
	if err := errors.Join(mentions(err, ""), ranks.Wait()); err != nil {
		t.Error(err)
	}
}

func TestALostRankIsNamed(t *testing.T) {
	loseRank2(t, 0, func(g *collective.Group, v []float32) error {
		_, err := collective.AllReduce(t.Context(), g, v, collective.Mean)
		return mentions(err, "doomed")
	})
}

func TestAMeanStaysTrueWithoutALostRank(t *testing.T) {
	loseRank2(t, 2, func(g *collective.Group, v []float32) error {
		if n, err := collective.AllReduce(t.Context(), g, v, collective.Mean); n != 2 {
			return fmt.Errorf("%d ranks contributed: %w", n, err)
		}
		all, own := []int32{9, 9, 9}, []int32{int32(g.Rank() + 1)}
		n, gatherErr := collective.AllGather(t.Context(), g, all, own)
		_, scatterErr := collective.ReduceScatter(t.Context(), g, own, all, collective.Sum)
		if got, want := fmt.Sprint(n, all, own), fmt.Sprintf("2 [1 2 0] [%d]", 2*g.Rank()+2); got != want {
			return fmt.Errorf("gathered and scattered %s, want %s", got, want)
		}
		return errors.Join(gatherErr, scatterErr,
			expect("mean", v, func(i int) float32 { return float32(i%100 + 1) }),
			mentions(collective.Scatter(t.Context(), g, own, nil, 2), "rank 2", "has left"),
			mentions(collective.Broadcast(t.Context(), g, v[:10], 2), "rank 2", "has left"))
	})
}
