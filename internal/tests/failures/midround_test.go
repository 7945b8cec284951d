//go:build linux

package failures

import "testing"

func TestAdaptiveJobMovesInItsOnlyRound(t *testing.T) {
	slow(t)
	n := newNetwork(t, "16mbit")
	c := start(t, n, networkTree("16Mbit"))
	command := append(c.allreduce(4<<20), "-k2")
	want := c.result(command...)

	n.script("rate", "s3", "4mbit")
	c.wantResult(c.client(append(command, "--adaptive")...), want)
	c.wantEvent("link s3 is slow")
	job := c.job()
	if s3 := job.Links[3]; !s3.Aggregator || s3.MeasuredCopies != 1 || s3.Up.Bytes >= 2*4<<20 {
		t.Errorf("the report has the aggregators %v, and for s3 %+v", job.Aggregators, s3)
	}
}
