package meter

import (
	"fmt"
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
	Links
	now   time.Duration
	flips int
	idle  bool // whether no job has a connection to send padding on
}

var gigabit = map[route.Link]float64{{}: 1}

func (tr *trial) slow() float64 { return tr.Slow()[route.Link{}] }

// run lets time pass on a link of some real rate, which is backed up for a share of it.
func (tr *trial) run(length time.Duration, rate, busy float64) {
	for end := tr.now + length; tr.now < end; tr.now += Interval {
		backedUp := time.Duration(busy * float64(Interval))
		tr.Add(tr.now, 1, Reading{Job: 1, Counts: Counts{BackedUp: backedUp, BackedUpBytes: int64(rate * 1e9 / 8 * backedUp.Seconds())}})
		if e := tr.Of(Way{}); e.ProbeDue(tr.now) && !tr.idle {
			bytes := int64(e.Probe(tr.now))
			tr.Add(tr.now, 1, Reading{Counts: Counts{Bytes: bytes, BackedUpBytes: bytes, BackedUp: time.Duration(float64(bytes) * 8 / rate)}})
		}
		was := tr.slow() > 0
		if tr.Update(tr.now, Interval, gigabit, nil); was != (tr.slow() > 0) {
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
		{"idle", windowReports * Interval, 1, 0, 0},
		{"slowed", 3 * time.Second, 0.1, 1, 0.1},
		{"relieved by a new plan", 5 * time.Minute, 0.1, 0, 0.1},
		{"somewhat better", 10 * time.Second, 0.3, 0, 0.3},
		{"recovered", 6 * time.Second, 0.95, 0, 0},
	} {
		if tr.run(step.length, step.rate, step.busy); !near(tr.slow(), step.want) {
			t.Errorf("%s: the estimate is %v, want %v", step.what, tr.slow(), step.want)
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
		var l Links
		for now := Interval; now < 10*Interval; now += Interval {
			for left := 99; left >= 0; left-- {
				m.Count(now-time.Duration(left)*gap, route.Path{{Rate: 1}}, &frame.Frame{Kind: frame.Up, Job: 1}, 25_000, time.Second)
			}
			l.Add(now, 1, m.Read(now)[0])
			l.Update(now, Interval, gigabit, nil)
		}
		if slow != (len(l.Slow()) > 0) {
			t.Errorf("with frames %v apart the estimate is %v", gap, l.Slow())
		}
	}
}

func TestAnIdleLinkStaysSlowAndItsRateAges(t *testing.T) {
	var tr trial
	tr.run(3*time.Second, 0.1, 1)
	tr.idle = true
	tr.run(time.Hour, 0.1, 0)
	if e := tr.Of(Way{}); !near(tr.slow(), 0.1) || tr.flips != 1 || !near(e.Rate, 0.1) || !near((tr.now-e.Measured).Hours(), 1) {
		t.Errorf("after an idle hour and %d changes of mind: %+v", tr.flips, e)
	}
}

func host(i int) route.Link { return route.Link{Name: fmt.Sprint("h", i), Host: true} }
func rack(i int) route.Link { return route.Link{Name: fmt.Sprint("r", i/2)} }

// exchange has hosts in racks of two send each other a frame. Those that take the slow way wait for 100 ms.
func exchange(now time.Duration, meters []Meter, declared map[route.Link]float64, slow Way, others time.Duration) {
	for from := range meters {
		for to := range meters {
			path := route.Path{{Link: host(from), Rate: 1}, {Link: rack(from), Rate: 1}, {Link: rack(to), Down: true, Rate: 1}, {Link: host(to), Down: true, Rate: 1}}
			if from/2 == to/2 {
				path = route.Path{path[0], path[3]}
			}
			wait := others
			for _, hop := range path {
				if declared[hop.Link] = 1; (Way{hop.Link, hop.Down}) == slow {
					wait = 100 * ms
				}
			}
			if from != to {
				meters[to].Count(now, path, &frame.Frame{Kind: frame.Up, Job: 1}, 10_000, wait)
			}
		}
	}
}

func TestTheSlowLinkOfAPathIsNamed(t *testing.T) {
	for name, c := range map[string]struct {
		slow       Way
		others     time.Duration
		undeclared bool
		want       int
	}{
		"a host going up":    {Way{Link: host(1)}, 10 * ms, false, 1},
		"a host going down":  {Way{host(4), true}, 0, false, 1},
		"a rack going down":  {Way{rack(2), true}, 10 * ms, false, 1},
		"busy processors":    {Way{Link: host(1)}, 90 * ms, false, 0},
		"an undeclared rate": {Way{Link: host(1)}, 10 * ms, true, 0},
	} {
		var links Links
		meters, declared := make([]Meter, 6), map[route.Link]float64{}
		rates := declared
		if c.undeclared {
			rates = nil
		}
		for now := 10 * ms; now < 4*time.Second; now += 10 * ms {
			exchange(now, meters, declared, c.slow, c.others)
			if now%Interval != 0 {
				continue
			}
			for member := range meters {
				for _, r := range meters[member].Read(now) {
					links.Add(now, member, r)
				}
			}
			links.Update(now, Interval, rates, nil)
		}
		if slow := links.Slow(); len(slow) != c.want || c.want > 0 && slow[c.slow.Link] == 0 || c.undeclared && !near(links.Of(c.slow).Rate, 0.04) {
			t.Errorf("%s: the slow links are %v, and the slow way has %v Gbit/s", name, slow, links.Of(c.slow).Rate)
		}
	}
}

func TestOfLinksInSeriesTheSlowerIsNamed(t *testing.T) {
	for other, want := range map[float64]int{1: 2, 10: 1} {
		var links Links
		meters, declared := make([]Meter, 4), map[route.Link]float64{}
		for now := 10 * ms; now < 4*time.Second; now += 10 * ms {
			exchange(now, meters, declared, Way{Link: rack(0)}, 0)
			if declared[rack(2)] = other; now%Interval != 0 {
				continue
			}
			for member := range meters {
				for _, r := range meters[member].Read(now) {
					links.Add(now, member, r)
				}
			}
			links.Update(now, Interval, declared, nil)
		}
		if slow := links.Slow(); len(slow) != want || slow[rack(0)] == 0 {
			t.Errorf("with the other rack declared at %v, the slow links are %v", other, slow)
		}
	}
}

// slewed is how far a clock has been put forward: by 50 ms, at one part in some, from the tenth second on.
func slewed(now time.Duration, part time.Duration) time.Duration {
	return min(max(now-10*time.Second, 0)/part, 50*ms)
}

func TestASlewedClockMakesNoWait(t *testing.T) {
	const trip = ms / 10
	for _, part := range []time.Duration{2000, 12} { // as fast as ntpd and chrony go
		var here, there Queue
		var pings Pings
		for now := time.Duration(0); now < 3*time.Minute; now += 10 * ms {
			ahead := time.Hour + slewed(now, part)
			if there.Wait(now, now+trip+ahead)+here.Wait(now+ahead, now+trip) > 0 {
				t.Fatalf("at one part in %d, a frame waits after %v", part, now)
			}
			for _, ends := range [][2]*Queue{{&here, &there}, {&there, &here}} {
				if news, tell := ends[0].News(); tell {
					ends[1].Hear(news, 2*trip)
				}
			}
			pings.Add(now, trip+ahead, trip-ahead)
			if out, back, _ := pings.Waits(); out+back > 0 {
				t.Fatalf("at one part in %d, a light probe waits after %v", part, now)
			}
		}
		if wait := there.Wait(3*time.Minute, 3*time.Minute+time.Hour+70*ms); !near(wait.Seconds(), 0.02) {
			t.Errorf("a wait of 20 ms afterwards reads %v", wait)
		}
	}
}

func TestPingsTellTheDirectionOfAQueue(t *testing.T) {
	var pings Pings
	now := time.Duration(0)
	for _, step := range []struct {
		length, out, back time.Duration
	}{{5 * time.Second, 0, 0}, {10 * time.Minute, 0, 8 * ms}, {3 * time.Second, 0, 0}, {3 * time.Second, 30 * ms, 0}, {3 * time.Second, 30 * ms, 30 * ms}} {
		for end := now + step.length; now < end; now += 200 * ms {
			ahead := time.Hour + now/20_000 // 50 parts in a million
			pings.Add(now, 10*ms+step.out+ahead, 10*ms+step.back-ahead)
		}
		if out, back, known := pings.Waits(); !known || (out-step.out).Abs() > ms || (back-step.back).Abs() > ms {
			t.Errorf("queues of %v and %v read %v and %v", step.out, step.back, out, back)
		}
	}
}
