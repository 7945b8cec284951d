package deal

import (
	"slices"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func equalSplits(n, workers int) *Dealer { return New(slices.Repeat([]int64{100}, n), workers) }

// work lets a worker map all that it can get at one moment.
func work(d *Dealer, rank int, now time.Duration) (done []int) {
	for i, ok := d.Next(rank, -1, now); ok; i, ok = d.Next(rank, i, now) {
		d.Finish(rank, i, now)
		done = append(done, i)
	}
	return done
}

func expect(t *testing.T, got []int, want ...int) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got splits %v, want %v", got, want)
	}
}

func TestDealsNeighboursEvenlyByBytes(t *testing.T) {
	d := New([]int64{30, 10, 10, 10, 15, 15}, 3)
	expect(t, work(d, 1, 0), 1, 2, 3)
	expect(t, work(d, 0, 0), 0)
	expect(t, work(d, 2, 0), 4, 5)
	if !d.Done() {
		t.Error("not done")
	}
}

func TestPartsOfAWorkerKeepApart(t *testing.T) {
	d := equalSplits(9, 1)
	var got []int
	for _, after := range []int{-1, -1, 5, 0} {
		i, _ := d.Next(0, after, 0)
		got = append(got, i)
	}
	expect(t, got, 0, 5, 6, 1)
}

func TestTakesOverOnlyFromAWorkerClearlyBehind(t *testing.T) {
	d := equalSplits(200, 2)
	work(d, 0, 0)
	for range 98 {
		i, _ := d.Next(1, -1, 0)
		d.Finish(1, i, 0)
	}
	expect(t, work(d, 0, time.Minute))

	d = equalSplits(8, 2)
	d.Next(1, -1, 0)
	expect(t, work(d, 0, time.Minute), 0, 1, 2, 3, 7, 6, 5)
}

func TestAStuckWorkerIsNamedButNotTheNextInTheSameSplit(t *testing.T) {
	d := equalSplits(3, 3)
	work(d, 0, 0)
	work(d, 1, 0)
	d.Next(2, -1, 0)
	d.Advance(2, 2, 99, time.Minute)
	if _, stuck := d.Stuck(time.Minute + patience); stuck {
		t.Error("a worker that makes progress is called stuck")
	}
	if rank, stuck := d.Stuck(2 * time.Minute); !stuck || rank != 2 {
		t.Errorf("got %d, %v", rank, stuck)
	}
	expect(t, d.Lose(2, 2*time.Minute), 2)
	d.Next(0, -1, 2*time.Minute)
	d.Next(1, -1, 2*time.Minute)
	if _, stuck := d.Stuck(time.Hour); stuck {
		t.Error("one slow split would use up all workers")
	}
}

func TestACrawlingWorkerIsNamedUnlessItsSplitIsLarge(t *testing.T) {
	for size, want := range map[int64]bool{100: true, 10_000: false} {
		d := New([]int64{100, size}, 2)
		d.workers[0].queued, d.workers[0].owed = []int{0}, 100
		d.workers[1].queued, d.workers[1].owed = []int{1}, size
		work(d, 0, 0)
		d.Next(1, -1, 0)
		d.Advance(1, 1, size/10, time.Minute)
		if _, stuck := d.Stuck(time.Minute); stuck != want {
			t.Errorf("in a split of %d bytes: stuck is %v", size, stuck)
		}
	}
}

func TestNobodyIsStuckWhileAnotherMoves(t *testing.T) {
	d := equalSplits(3, 3)
	work(d, 0, 0)
	d.Next(1, -1, 0)
	d.Next(2, -1, 0)
	d.Advance(2, 2, 99, time.Minute)
	if rank, stuck := d.Stuck(time.Minute); stuck {
		t.Errorf("rank %d may only be waiting for a processor", rank)
	}
}

func TestEverySplitEndsInOneLiveWorker(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sizes := rapid.SliceOfN(rapid.Int64Range(0, 1000), 0, 30).Draw(t, "sizes")
		workers := rapid.IntRange(1, 5).Draw(t, "workers")
		d := New(sizes, workers)
		running, held, lost := make([][]int, workers), make([][]int, workers), make([]bool, workers)
		var now time.Duration
		step := func(rank, action int) {
			switch {
			case action == 0 && rank > 0:
				d.Lose(rank, now)
				held[rank], lost[rank] = nil, true
			case action%2 == 1:
				if i, ok := d.Next(rank, -1, now); ok {
					running[rank] = append(running[rank], i)
				}
			case len(running[rank]) > 0: // a lost worker's word may still arrive
				if d.Finish(rank, running[rank][0], now) == lost[rank] {
					t.Fatalf("Finish is wrong for rank %d", rank)
				} else if !lost[rank] {
					held[rank] = append(held[rank], running[rank][0])
				}
				running[rank] = running[rank][1:]
			}
		}
		for range rapid.IntRange(0, 150).Draw(t, "steps") {
			now += time.Duration(rapid.IntRange(0, 300).Draw(t, "ms")) * time.Millisecond
			step(rapid.IntRange(0, workers-1).Draw(t, "rank"), rapid.IntRange(0, 12).Draw(t, "action"))
		}
		for i := 0; !d.Done(); i++ {
			if step(i/2%workers, 1+i%2); i > 1000 {
				t.Fatal("never done")
			}
		}
		all := slices.Sorted(slices.Values(slices.Concat(held...)))
		if len(all) != len(sizes) || len(slices.Compact(all)) != len(sizes) {
			t.Fatalf("live workers hold %v of %d splits", held, len(sizes))
		}
	})
}

// BenchmarkIdleWorkers lets 8 idle threads of each worker ask once, as they do at every tick while one split is left.
func BenchmarkIdleWorkers(b *testing.B) {
	for _, workers := range []int{100, 1000, 10_000} {
		b.Run(strconv.Itoa(workers), func(b *testing.B) {
			d := equalSplits(workers, workers)
			d.Next(0, -1, 0)
			for rank := 1; rank < workers; rank++ {
				work(d, rank, 0)
			}
			for now := time.Minute; b.Loop(); now += grace {
				for i := range 8 * workers {
					d.Next(i/8, -1, now)
				}
			}
		})
	}
}
