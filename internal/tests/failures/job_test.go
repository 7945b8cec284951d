//go:build linux

package failures

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tributary/tributary/internal/base/tensorfile"
	"github.com/tributary/tributary/internal/base/zipf"
	"github.com/tributary/tributary/internal/tests/testenv"
	"github.com/tributary/tributary/runtime"
)

// twoRacks is a tree in which top and blue merge and red cannot.
const twoRacks = `
- {name: top, rate: 8Mbit}
- {name: blue, parent: top, rate: 8Mbit, workers: 3}
- {name: red, parent: top, rate: 8Mbit, workers: 1, capacity: 0}`

// eventually asks less often the longer it has waited, since many waits are for a silence of seconds.
func eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	start := time.Now()
	testenv.Eventually(t, what, func() bool {
		time.Sleep(min(time.Since(start)/10, 200*time.Millisecond))
		return done()
	})
}

// job returns the oldest job that is running, or else the last that ran.
func (c *testCluster) job() (job runtime.JobStatus) {
	for _, job = range c.status().Jobs {
		if job.State == runtime.Running {
			break
		}
	}
	return job
}

// awaitJob waits until the job, which must not end, passes a test.
func (c *testCluster) awaitJob(what string, test func(runtime.JobStatus) bool) (job runtime.JobStatus) {
	c.Helper()
	eventually(c, what, func() bool {
		if job = c.job(); job.ID > 0 && job.State != runtime.Running {
			c.Fatalf("waiting until %s, but the job is %s: %s", what, job.State, job.Error)
		}
		return job.ID > 0 && test(job)
	})
	return job
}

func (c *testCluster) moreRounds() runtime.JobStatus {
	c.Helper()
	from := c.job().Rounds
	return c.awaitJob("more rounds are done", func(j runtime.JobStatus) bool { return j.Rounds > from+2 })
}

func (c *testCluster) awaitPlan(aggregators ...string) {
	c.Helper()
	c.awaitJob(fmt.Sprint("the aggregators are ", aggregators), func(j runtime.JobStatus) bool { return slices.Equal(j.Aggregators, aggregators) })
}

func (c *testCluster) awaitEveryProxy() {
	c.Helper()
	c.awaitJob("every proxy is used", func(j runtime.JobStatus) bool {
		return !slices.ContainsFunc(j.Links, func(l runtime.LinkReport) bool { return l.Unavailable != "" })
	})
}

// steady starts a job that sums vectors until it is stopped. Every worker checks every sum.
func (c *testCluster) steady(size string, flags ...string) *process {
	c.Helper()
	p := c.client(append([]string{"bench", "allreduce", "--rounds=0", "--each", "--json", "--size", size}, flags...)...)
	p.await(`"round":1,`)
	return p
}

// catch starts a job, and returns it with the victim frozen in the middle of a stage.
// A job that gets past the stage too quickly is run again.
func (c *testCluster) catch(victim, stage string, command ...string) *process {
	c.Helper()
	for range 20 {
		last := c.job().ID
		during := func() bool {
			j := c.job()
			return j.ID > last && j.State == runtime.Running && j.Progress.Stage == stage && 0 < j.Progress.Done && j.Progress.Done < j.Progress.Total
		}
		p := c.client(command...)
		testenv.Eventually(c, "the job reaches "+stage, func() bool { return p.ended() || during() })
		if c.members[victim].freeze(); during() {
			return p
		}
		c.members[victim].thaw()
		p.wantSuccess()
	}
	c.Fatalf("never saw the job in the middle of %s", stage)
	return nil
}

// wantEvent checks that the job has changed its plan for a reason.
func (c *testCluster) wantEvent(reason string) {
	c.Helper()
	if events := c.job().Events; !strings.Contains(fmt.Sprint(events), reason) {
		c.Errorf("no event says %q: %v", reason, events)
	}
}

// wantPeace checks that the job keeps its plan while it makes rounds for some time.
func (c *testCluster) wantPeace(span time.Duration) {
	c.Helper()
	before := c.job()
	after := c.awaitJob("time has passed", func(j runtime.JobStatus) bool {
		return j.Seconds > before.Seconds+span.Seconds() && j.Rounds > before.Rounds
	})
	if events := after.Events[len(before.Events):]; len(events) > 0 {
		c.Errorf("the plan has not stayed: %v", events)
	}
}

// result runs a command, and returns what it wrote to the file "out".
func (c *testCluster) result(command ...string) []byte {
	c.Helper()
	c.client(command...).wantSuccess()
	defer c.write("out", nil)
	return c.read("out")
}

func (c *testCluster) wantResult(p *process, want []byte) {
	c.Helper()
	p.wantSuccess()
	if got := c.read("out"); len(want) == 0 || !bytes.Equal(got, want) {
		c.Fatalf("%q wrote %d bytes that are not the %d of an undisturbed job", p.cmd.Args, len(got), len(want))
	}
	c.write("out", nil)
}

// allreduce gives each worker a vector of noise, whose sum depends on the order of adding. It returns the command.
func (c *testCluster) allreduce(size int) []string {
	command := []string{"allreduce", "-o", "out"}
	header := tensorfile.Header{Format: tensorfile.NPY, Tensors: []tensorfile.Tensor{{Type: tensorfile.Float32, Shape: []int{size / 4}}}}
	for rank := range len(c.switches) {
		random, v := rand.New(rand.NewPCG(1, uint64(rank))), make([]float32, size/4)
		for i := range v {
			v[i] = float32(random.NormFloat64())
		}
		name := fmt.Sprint(rank, ".npy")
		c.write(name, must(binary.Append(must(header.Encode()), binary.LittleEndian, v)))
		command = append(command, name)
	}
	return command
}

// wordcount writes a text of many splits. It returns the command that counts it.
func (c *testCluster) wordcount(words zipf.Text) []string {
	var text bytes.Buffer
	check(words.Write(&text))
	c.write("words.txt", text.Bytes())
	return []string{"wordcount", "words.txt", "-o", "out", "--split-size", fmt.Sprint(text.Len() / 32)}
}

// A fault is something that befalls a member, which catch may have frozen already.
type fault struct {
	name    string
	inflict func(*process)
}

var (
	killed     = fault{"killed", (*process).kill}
	frozen     = fault{"frozen", (*process).freeze}
	terminated = fault{"terminated", (*process).terminate}
)

// revive brings back members that have had a fault, and waits for them.
func (c *testCluster) revive(names ...string) {
	c.Helper()
	for _, name := range names {
		if c.members[name].ended() {
			c.startMember(name)
		} else {
			c.members[name].thaw()
		}
	}
	c.awaitAll()
}
