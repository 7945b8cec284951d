//go:build linux

package failures

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tributary/tributary/collective"
	"github.com/tributary/tributary/runtime"
)

// rankMain is a user's program, run as "rank INDEX MIN-SIZE". It is one of three
// that take the mean of 3, 9 and 27 over and over, and it prints what it gets.
func rankMain() int {
	ctx := context.Background()
	rank, minSize := must(strconv.Atoi(os.Args[1])), must(strconv.Atoi(os.Args[2]))
	group, err := collective.Join(ctx, collective.Config{Rank: rank, Size: 3, MinSize: minSize, ChunkSize: 4 << 10},
		runtime.WorkerConfig{Name: fmt.Sprint("r", rank)})
	for err == nil {
		v := slices.Repeat([]float32{3, 9, 27}[rank:rank+1], 16<<10)
		var n int
		if n, err = collective.AllReduce(ctx, group, v, collective.Mean); err == nil {
			fmt.Println(n, "ranks give", slices.Compact(v))
		}
	}
	fmt.Fprintln(os.Stderr, err)
	return 1
}

const meanOfThree, meanOfTwo = "3 ranks give [13]\n", "2 ranks give [6]\n"

// rankTrees are named for who merges in them.
var rankTrees = map[string]string{"a proxy": "[{name: top, rate: 8Mbit}]", "the ranks": "[{name: top, host_rate: 8Mbit}]"}

func eachRankTree(t *testing.T, test func(t *testing.T, tree string)) {
	for name, tree := range rankTrees {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, tree)
		})
	}
}

func startRanks(t testing.TB, tree string, minSize int) (ranks []*process) {
	c := start(t, nil, tree)
	for rank := range 3 {
		ranks = append(ranks, c.spawn("", "rank", fmt.Sprint(rank), fmt.Sprint(minSize)))
	}
	for _, p := range ranks {
		p.await(meanOfThree)
	}
	return ranks
}

func TestEveryRankIsToldWhoWasLost(t *testing.T) {
	slow(t)
	for _, f := range []fault{killed, frozen} {
		t.Run(f.name, func(t *testing.T) {
			t.Parallel()
			eachRankTree(t, func(t *testing.T, tree string) {
				ranks := startRanks(t, tree, 0)
				f.inflict(ranks[2])
				ranks[0].wantFailure("rank 2 (worker r2) was lost")
				ranks[1].wantFailure("rank 2 (worker r2) was lost")
				if f.name == frozen.name {
					ranks[2].thaw()
					ranks[2].wantFailure("the coordinator was lost")
				}
			})
		})
	}
}

func TestRanksGoOnDownToTheMinimumSize(t *testing.T) {
	t.Parallel()
	eachRankTree(t, func(t *testing.T, tree string) { wantRanksToGoOn(t, tree, killed) })
}

func TestRanksGoOnWithoutAFrozenOneThatMerged(t *testing.T) {
	slow(t)
	wantRanksToGoOn(t, rankTrees["the ranks"], frozen)
}

func wantRanksToGoOn(t *testing.T, tree string, f fault) {
	ranks := startRanks(t, tree, 2)
	f.inflict(ranks[2])
	ranks[0].await(meanOfTwo)
	ranks[1].await(meanOfTwo)
	ranks[2].thaw() // with frames of the old epoch to send
	ranks[2].wait()
	ranks[1].kill()
	ranks[0].wantFailure("that leaves 1, and the job needs 2")
	for _, p := range ranks {
		for line := range strings.Lines(p.stdout.String()) {
			if line != meanOfThree && line != meanOfTwo {
				t.Errorf("that is no true mean: %s", line)
			}
		}
	}
}
