package prober

import (
	"context"
	"sync"
	"sync/atomic"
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
	conn.PreferBBR() // others fill deep queues, which blur so short a measurement and slow the way back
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
	var read atomic.Int64
	var reporting sync.WaitGroup
	defer reporting.Wait()
	reporting.Go(func() {
		if rate, ok := e.count(conn, &read); ok {
			p.cfg.Tell(control.Flooded{Experiment: e.number, Flow: flow, Bytes: read.Load(), Gbits: rate, Capped: read.Load() >= e.flood.MaxBytes})
		}
	})
	for {
		f, came, err := conn.Read()
		if err != nil {
			return
		}
		f.Release()
		read.Add(int64(came.Bytes))
	}
}

// count returns a connection's rate in the time that counts, unless the experiment ends first.
func (e *experiment) count(conn *link.Conn, read *atomic.Int64) (gbits float64, ok bool) {
	var marks [2]struct {
		at            time.Duration
		read, arrived int64
	}
	var unordered bool
	for i, after := range []time.Duration{e.flood.Warm, e.flood.Warm + e.flood.Length} {
		select {
		case <-e.ctx.Done():
			return 0, false
		case <-time.After(max(e.started+after, marks[0].at+e.flood.Length/2*time.Duration(i)) - link.Clock()):
		}
		marks[i].at, marks[i].read = link.Clock(), read.Load()
		marks[i].arrived, unordered = conn.Arrived()
	}
	bytes := marks[1].read - marks[0].read
	if unordered { // what waits behind a lost packet is read in a rush, long after it has crossed
		bytes = max(marks[1].arrived-marks[0].arrived, 0)
	}
	return float64(bytes) * 8 / float64(marks[1].at-marks[0].at), true
}
