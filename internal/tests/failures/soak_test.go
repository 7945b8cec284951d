//go:build linux

package failures

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tributary/tributary/internal/base/zipf"
	"github.com/tributary/tributary/internal/tests/testenv"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime"
)

var (
	soakJobs = flag.Int("jobs", 10, "how many jobs TestSoak runs on each of its clusters")
	soakSeed = flag.Uint64("seed", 1, "what decides its jobs and faults")
)

// A soakCluster has some members that faults befall. The others are never killed, and so would show a leak.
type soakCluster struct {
	tree, strategy     string
	mortals, survivors []string
}

const soakTree = `
- {name: s0, rate: 16Mbit}
- {name: s1, parent: s0, rate: 16Mbit, workers: 2}
- {name: s2, parent: s0, rate: 16Mbit}
- {name: s3, parent: s2, rate: 16Mbit, workers: 2}`

var soakClusters = map[string]soakCluster{
	"proxies in path": {soakTree, "smc", []string{"s0", "s2", "s3", "w1", "w2", "w3"}, []string{coordinator, "s1", "w0"}},
	"no proxies":      {plainRacks, placement.SMCStripes, []string{"w1", "w2", "w3"}, []string{coordinator, "w0"}},
	"spares":          {rackWithSpares, placement.SMCStripes, []string{"x1", "x2", "w1", "w2"}, []string{coordinator, "x0", "w0"}},
}

var paused = fault{"paused", func(p *process) {
	p.freeze()
	time.Sleep(100 * time.Millisecond)
	p.thaw()
}}

// A soak runs word counts and allreduces, and gives up to three members a fault during each.
type soak struct {
	*testCluster
	soakCluster
	random   *rand.Rand
	commands [][]string
	want     [][]byte // for each command
	tally    map[string]int
}

func TestSoak(t *testing.T) {
	slow(t)
	for name, c := range soakClusters {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := soak{testCluster: start(t, nil, c.tree), soakCluster: c, random: rand.New(rand.NewPCG(*soakSeed, 0)), tally: map[string]int{}}
			s.run()
		})
	}
}

func (s *soak) run() {
	s.commands = [][]string{s.wordcount(zipf.Text{Words: 40_000, Distinct: 20_000}), s.allreduce(128 << 10)}
	for _, command := range s.commands {
		s.want = append(s.want, s.result(command...))
	}

	warmUp, early := *soakJobs/10, map[string]usage{}
	for range warmUp {
		s.runJob()
	}
	for _, name := range s.survivors {
		early[name] = s.members[name].usage()
	}
	for range *soakJobs - warmUp {
		s.runJob()
	}
	for _, what := range slices.Sorted(maps.Keys(s.tally)) {
		s.Logf("%5d %s", s.tally[what], what)
	}
	for _, name := range s.survivors {
		s.Logf("%s after %d jobs: %v", name, warmUp, early[name])
		s.Logf("%s after %d jobs: %v", name, *soakJobs, s.wantNoGrowth(name, early[name]))
	}
}

// runJob draws all its chances first, so that the seed decides them however the job goes.
func (s *soak) runJob() {
	kind, k := s.random.IntN(len(s.commands)), s.random.IntN(5)
	var blows []blow
	for _, i := range s.random.Perm(len(s.mortals))[:1+s.random.IntN(3)] {
		blows = append(blows, s.drawBlow(s.mortals[i]))
	}
	command, last := s.commands[kind], s.job().ID
	job := s.client(append(slices.Clone(command), fmt.Sprint("-k", k), "--strategy", s.strategy)...)
	testenv.Eventually(s, "the job starts", func() bool { return job.ended() || s.job().ID > last })

	for _, b := range blows {
		if time.Sleep(b.delay); s.job().State == runtime.Running {
			s.tally["members "+b.name+" in mid-job"]++
		}
		b.inflict(s.members[b.victim])
	}
	// An allreduce cannot do without a worker, and must say so.
	named := slices.ContainsFunc(blows, func(b blow) bool {
		said := func(what string) bool { return strings.Contains(job.stderr.String(), "(worker "+b.victim+") "+what) }
		return b.name != paused.name && !job.wait() && (said("was lost") || b.name == terminated.name && said("left before"))
	})
	if command[0] == "allreduce" && named {
		s.tally["allreduce jobs failed, naming a worker that had a fault"]++
	} else {
		s.wantResult(job, s.want[kind])
		s.tally[command[0]+" jobs gave the right bytes"]++
	}
	s.tally["changes of plan"] += len(s.job().Events)

	for _, b := range blows {
		if b.name != paused.name {
			s.awaitLost(b.victim)
		}
	}
	s.revive(s.mortals...)
}

// A blow is a fault that is to befall a member some time after the one before.
type blow struct {
	fault
	victim string
	delay  time.Duration
}

func (s *soak) drawBlow(victim string) blow {
	faults := []fault{killed, killed, terminated, paused}
	b := blow{faults[s.random.IntN(len(faults))], victim, time.Duration(s.random.Int64N(int64(50 * time.Millisecond)))}
	if s.random.IntN(200) == 0 { // rarely, since it takes seconds to notice
		b.fault = frozen
	}
	return b
}
