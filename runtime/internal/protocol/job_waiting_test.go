package protocol_test

import (
	"slices"
	"testing"
	"time"

	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

func TestOnlyARankThatKeepsOthersWaitingInSilenceIsDropped(t *testing.T) {
	const uptime = time.Hour // of the coordinator, when the job starts
	for name, c := range map[string]struct {
		ranks   string // each is w, waiting; s, silent; or b, busy sending
		minSize int
		want    []int
	}{
		"one is silent":              {"wswb", 1, []int{1}},
		"two are":                    {"swws", 2, []int{0, 3}},
		"too few would be left":      {"swws", 3, nil},
		"all are computing":          {"ssss", 1, nil},
		"all wait for a slow link":   {"wwww", 1, nil},
		"the slow one is not silent": {"wwwb", 1, nil},
	} {
		t.Run(name, func(t *testing.T) {
			var lost []int
			j := startLoneJob(func(cfg *protocol.JobConfig) {
				cfg.MinSize, cfg.DropAfter = c.minSize, 10*time.Second
				cfg.Lost = func(rank int) error { lost = append(lost, rank); return nil }
			})
			for second := range 15 {
				if second == 10 && len(lost) > 0 {
					t.Fatalf("%v were dropped early", lost)
				}
				for rank, state := range c.ranks {
					a := protocol.Activity{Rank: rank, Epoch: 1, Waiting: state == 'w'}
					if state == 'b' {
						a.Chunks = int64(second)
					}
					j.Step(2+rank, a)
				}
				j.Step(route.Coordinator, protocol.Tick{Now: uptime + time.Duration(second)*time.Second})
			}
			if !slices.Equal(lost, c.want) || j.Err() != nil {
				t.Errorf("dropped %v, want %v; the job's error is %v", lost, c.want, j.Err())
			}
		})
	}
}
