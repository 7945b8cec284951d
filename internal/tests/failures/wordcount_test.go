//go:build linux

package failures

import (
	"testing"

	"github.com/tributary/tributary/internal/base/zipf"
)

// wideText has enough different words for a reduce of several chunks.
var wideText = zipf.Text{Words: 250_000, Distinct: 200_000}

func TestWordCountWorkerFails(t *testing.T) {
	slow(t)
	for name, test := range map[string]struct {
		tree, stage string
		text        zipf.Text
	}{
		"map":                 {twoRacks, "map", zipf.Text{Words: 1_000_000, Distinct: 1000}},
		"reduce":              {twoRacks, "reduce", wideText},
		"while it is merging": {plainRacks, "reduce", wideText},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := start(t, nil, test.tree)
			command := c.wordcount(test.text)
			want := c.result(command...)
			for victim, f := range map[string]fault{"w0": killed, "w1": terminated, "w3": frozen} {
				t.Log(victim, f.name)
				job := c.catch(victim, test.stage, command...)
				f.inflict(c.members[victim])
				c.wantResult(job, want)
				c.awaitLost(victim)
				c.revive(victim)
			}
		})
	}
}

func TestWordCountNeedsOneWorker(t *testing.T) {
	slow(t)
	c := start(t, nil, "[{name: top, rate: 8Mbit, workers: 1}]")
	command := c.wordcount(wideText)
	c.write("out", []byte("earlier"))
	job := c.catch("w0", "reduce", command...)
	before := string(c.read("out"))
	c.members["w0"].kill()
	job.wantFailure("(worker w0) was lost")
	if string(c.read("out")) != before {
		t.Error("a job that failed has changed its output file")
	}
}
