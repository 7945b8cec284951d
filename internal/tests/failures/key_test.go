//go:build linux

package failures

import (
	"strings"
	"syscall"
	"testing"

	"github.com/tributary/tributary/cluster"
)

func TestKeyChangesWhileAJobRuns(t *testing.T) {
	slow(t)
	c := start(t, nil, oneRack)
	old, next := c.key.Encode()+"\n", cluster.NewKey().Encode()+"\n"
	c.write("old", []byte(old))
	c.write("old.token", []byte(c.key.Token()))
	job := c.steady("64KiB")
	behind := c.spawn("", "tributary", "worker", "--name=behind", "--key-file=old")
	behind.await("msg=joined")

	c.write("key", []byte("half a file"))
	c.members["w0"].signal(syscall.SIGHUP)
	c.members["w0"].await("kept the keys")
	for step, keys := range []string{old + next, next + old, next} {
		c.write("key", []byte(keys))
		c.each(func(p *process) {
			p.signal(syscall.SIGHUP)
			eventually(t, "the keys have changed", func() bool { return strings.Count(p.stderr.String(), "keys changed") > step })
		})
		c.client("status").wantSuccess()
		if keys != next {
			c.client("status", "--token-file=old.token").wantSuccess()
		}
	}

	behind.wantFailure("a different key")
	c.client("status", "--key-file=old").wantFailure("a different key")
	c.client("status", "--token-file=old.token").wantFailure("a different token")
	c.key.Update(must(cluster.ParseKey(next)))
	c.api.CloseIdleConnections()
	c.api = c.newAPI()
	c.switches["late"] = "top"
	c.startMember("late")
	c.awaitAll()
	c.client("bench", "allreduce", "--size=4KiB", "--rounds=1", "--strategy=smc-stripes").wantSuccess()
	if events := c.moreRounds().Events; len(events) > 0 || job.ended() {
		t.Errorf("the job was disturbed: %v", events)
	}
}
