package prober

import (
	"context"
	"sync"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
)

const (
	// A flow has several connections: they even out TCP's unfairness, and one cannot fill a long path.
	nearLanes, farLanes = 2, 8
	// An experiment ends by itself if the coordinator does not end it.
	longestExperiment = time.Minute
	// framesAtOnce is how many a sender queues before it waits for the kernel.
	framesAtOnce = 8
)

var padding [16 << 10]byte

type experiment struct {
	number int
	ctx    context.Context
	end    context.CancelFunc

	once    sync.Once
	begun   chan struct{} // closed once the rest is set
	flood   control.Flood
	started time.Duration
}

// join returns an experiment, of which the coordinator or another member may be the first to tell, or nil if it is over.
func (p *Prober) join(number int) *experiment {
	p.mu.Lock()
	defer p.mu.Unlock()
	if old := p.experiment; old == nil || old.number < number {
		if old != nil {
			old.end()
		}
		p.experiment = &experiment{number: number, begun: make(chan struct{})}
		p.experiment.ctx, p.experiment.end = context.WithTimeout(p.ctx, longestExperiment)
	}
	if p.experiment.number != number || p.experiment.ctx.Err() != nil {
		return nil
	}
	return p.experiment
}

func (e *experiment) begin(f control.Flood) {
	e.once.Do(func() {
		e.flood, e.started = f, link.Clock()
		close(e.begun)
	})
}

// open dials a flow's connections, and tells the coordinator when all are there.
func (p *Prober) open(e *experiment, f control.Flow, ping bool, settings control.Settings) {
	opened := control.FlowOpened{Experiment: e.number, Flow: f.Number}
	var mu sync.Mutex
	dial := func() (far bool) {
		conn, err := p.dial(e.ctx, control.Sound{Experiment: e.number, Flow: f, Settings: settings})
		mu.Lock()
		defer mu.Unlock()
		if err != nil {
			opened.Error = err.Error()
			return false
		}
		if opened.Lanes++; opened.Lanes == 1 || conn.RoundTrip() < opened.RoundTrip {
			opened.RoundTrip = max(conn.RoundTrip(), time.Microsecond)
		}
		p.goroutines.Go(func() { p.run(e, conn, f.Number, !f.Pull) })
		return conn.Long()
	}
	lanes := nearLanes
	if dial() {
		lanes = farLanes
	}
	if opened.Lanes > 0 && !ping {
		var dialling sync.WaitGroup
		for range lanes - 1 {
			dialling.Go(func() { dial() })
		}
		dialling.Wait()
	}
	p.cfg.Tell(opened)
}

// run is one end of one connection.
func (p *Prober) run(e *experiment, conn *link.Conn, flow int, sends bool) {
	defer conn.Close()
	defer context.AfterFunc(e.ctx, conn.Close)()
	conn.SuitDistance()
	select {
	case <-e.begun:
	case <-e.ctx.Done():
		return
	}
	if !sends {
		p.receive(e, conn, flow)
		return
	}
	f := frame.Frame{Kind: frame.Probe, Body: padding[:]}
	for sent := int64(0); sent < e.flood.MaxBytes; sent += int64(framesAtOnce * len(padding)) {
		for range framesAtOnce - 1 {
			conn.Send(f)
		}
		if !conn.SendAndWait(f) {
			return
		}
	}
	<-e.ctx.Done()
}

// receive reports once the time is up, and reads on so that other flows do not get its share.
func (p *Prober) receive(e *experiment, conn *link.Conn, flow int) {
	var mu sync.Mutex
	t := tally{from: e.started + e.flood.Warm, first: arrival{at: e.started}}
	var reporting sync.WaitGroup
	defer reporting.Wait()
	reporting.Go(func() {
		var packets [2]arrival
		var unordered bool
		for i, at := range []time.Duration{t.from, t.from + e.flood.Length} {
			select {
			case <-e.ctx.Done():
				return
			case <-time.After(at - link.Clock()):
			}
			packets[i].at = link.Clock()
			packets[i].bytes, unordered = conn.Arrived()
		}
		mu.Lock()
		defer mu.Unlock()
		rate := gbits(t.first, t.last)
		if unordered { // what waits behind a lost packet is read in a rush, long after it has crossed
			rate = gbits(packets[0], packets[1])
		}
		p.cfg.Tell(control.Flooded{Experiment: e.number, Flow: flow, Bytes: t.last.bytes, Gbits: rate, Capped: t.last.bytes >= e.flood.MaxBytes})
	})
	for {
		f, came, err := conn.Read()
		if err != nil {
			return
		}
		f.Release()
		mu.Lock()
		t.add(link.Clock(), came.Bytes)
		mu.Unlock()
	}
}

// A tally takes a rate from the last frame before some time to the latest, so that no frame counts in part.
type tally struct {
	from        time.Duration
	first, last arrival
}

type arrival struct {
	at    time.Duration
	bytes int64 // so far
}

func (t *tally) add(now time.Duration, bytes int) {
	if t.last = (arrival{now, t.last.bytes + int64(bytes)}); now <= t.from {
		t.first = t.last
	}
}

func gbits(from, to arrival) float64 {
	if to.at <= from.at {
		return 0
	}
	return float64(to.bytes-from.bytes) * 8 / float64(to.at-from.at)
}
