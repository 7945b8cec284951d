package meter

import (
	"math"
	"testing"
	"time"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/route"
)

const ms = time.Millisecond

func near(got, want float64) bool { return math.Abs(got-want) <= 0.1*want }

func TestMeterAndLedger(t *testing.T) {
	var m Meter
	var queue Queue
	ledger := Ledger{}
	hops := route.Path{{Link: route.Link{Name: "low", Host: true}}, {Link: route.Link{Name: "high"}}}
	// Two ranks hand over 150 chunks each at once, by a clock an hour off. One gets through every 10 ms.
	for i := range 300 {
		now := time.Duration(i+1) * 10 * ms
		f := frame.Frame{Kind: frame.Up, Job: 1, Epoch: 1, Codec: frame.Zstd, Size: 2900, Body: make([]byte, 900)}
		f.Chunk, f.Chunks = i/2, 150
		m.Count(now, hops, &f, 1000, queue.Wait(time.Hour, now))
		if now%Interval == 0 {
			for _, r := range m.Read(now) {
				ledger.Add(now, Interval, 1, &r)
			}
		}
	}
	for _, hop := range hops {
		a := ledger.Totals(3 * time.Second)[Way{Link: hop.Link}]
		if math.Round(a.Messages) != 2 || a.Streams != 2 || a.Frames != 300 || a.Bytes != 300_000 || a.RawBytes != 900_000 || !near(a.BackedUp.Seconds(), 3) {
			t.Errorf("%s: %+v", hop.Name, a)
		}
		if r := a.Recent; !near(r.Throughput, 100_000) || !near(r.BackedUp, 1) {
			t.Errorf("%s: %+v", hop.Name, r)
		}
	}
	if r := ledger.Totals(4 * time.Second)[Way{Link: hops[0].Link}].Recent; r != (Rates{}) {
		t.Errorf("a second later, the rates are still %+v", r)
	}
	if m.Read(4 * time.Second); len(m.Read(5*time.Second)) > 0 {
		t.Error("an idle link is still reported")
	}
}

func TestTimeBackedUpNeverOutrunsTheClock(t *testing.T) {
	ledger := Ledger{}
	for now := Interval; now <= time.Minute; now += Interval {
		for member := range 3 {
			ledger.Add(now, Interval, member, &Reading{Counts: Counts{BackedUp: Interval}})
		}
	}
	if got := ledger.Totals(time.Minute)[Way{}].BackedUp; got != time.Minute {
		t.Errorf("backed up for %v of a minute", got)
	}
}

// A trial drives an estimator of a link declared at 1 Gbit/s.
type trial struct {
	Estimator
	now   time.Duration
	flips int
}

// run lets time pass on a link of some real rate, which is backed up for a share of it.
func (tr *trial) run(length time.Duration, rate, busy float64) {
	for end := tr.now + length; tr.now < end; tr.now += Interval {
		backedUp := time.Duration(busy * float64(Interval))
		tr.Add(tr.now, 1, Reading{Job: 1, Counts: Counts{BackedUp: backedUp, BackedUpBytes: int64(rate * 1e9 / 8 * backedUp.Seconds())}})
		if bytes := int64(tr.Probe(tr.now)); bytes > 0 {
			tr.Add(tr.now, 1, Reading{Counts: Counts{Bytes: bytes, BackedUpBytes: bytes, BackedUp: time.Duration(float64(bytes) * 8 / rate)}})
		}
		was := tr.Slow > 0
		if tr.Update(tr.now, 1, false); was != (tr.Slow > 0) {
			tr.flips++
		}
	}
}

func TestEstimatorFollowsALink(t *testing.T) {
	var tr trial
	for _, step := range []struct {
		what             string
		length           time.Duration
		rate, busy, want float64
	}{
		{"full at its rate", time.Minute, 0.95, 1, 0},
		{"brief stalls", time.Minute, 0.1, 0.2, 0},
		{"one long stall", Interval, 0.001, 10, 0},
		{"idle", window, 1, 0, 0},
		{"slowed", 3 * time.Second, 0.1, 1, 0.1},
		{"relieved by a new plan", 5 * time.Minute, 0.1, 0, 0.1},
		{"somewhat better", 10 * time.Second, 0.3, 0, 0.3},
		{"recovered", 6 * time.Second, 0.95, 0, 0},
	} {
		if tr.run(step.length, step.rate, step.busy); !near(tr.Slow, step.want) {
			t.Errorf("%s: the estimate is %v, want %v", step.what, tr.Slow, step.want)
		}
	}
	if tr.flips != 2 {
		t.Errorf("it changed its mind %d times", tr.flips)
	}
}

func TestEstimatorDoesNotFlapWithTheLink(t *testing.T) {
	var tr trial
	for range 100 {
		tr.run(3*time.Second, 0.1, 1)
		tr.run(3*time.Second, 1, 1)
	}
	if tr.flips > 25 {
		t.Errorf("it followed %d of 200 changes", tr.flips)
	}
}

func TestABusyProcessorIsNoSlowLink(t *testing.T) {
	// Either way 100 frames of 25 kB come in each interval, which is 67 Mbit/s.
	for gap, slow := range map[time.Duration]bool{3 * ms: true, ms / 5: false} {
		var m Meter
		var e Estimator
		for now := Interval; now < 10*Interval; now += Interval {
			for left := 99; left >= 0; left-- {
				m.Count(now-time.Duration(left)*gap, route.Path{{Rate: 1}}, &frame.Frame{Kind: frame.Up, Job: 1}, 25_000, time.Second)
			}
			e.Add(now, 1, m.Read(now)[0])
			e.Update(now, 1, false)
		}
		if slow != (e.Slow > 0) {
			t.Errorf("with frames %v apart the estimate is %v", gap, e.Slow)
		}
	}
}
