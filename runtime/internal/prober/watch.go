package prober

import (
	"context"
	"sync"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/probe"
)

const (
	pingEvery                  = 200 * time.Millisecond
	firstRedial, slowestRedial = time.Second, time.Minute
)

// A watch is what a member looks after. The prober's mutex guards it.
type watch struct {
	every   time.Duration
	running bool // whether a goroutine reports
	pingers map[control.Target]*pinger
}

// A pinger exchanges light probes with one other member.
type pinger struct {
	stop context.CancelFunc

	mu    sync.Mutex
	pings meter.Pings
}

func (p *Prober) setWatch(m control.Watch) {
	p.mu.Lock()
	defer p.mu.Unlock()
	w, old := &p.watch, p.watch.pingers
	w.every, w.pingers = m.Every, map[control.Target]*pinger{}
	for _, target := range m.Targets {
		g := old[target]
		if delete(old, target); g == nil {
			ctx, stop := context.WithCancel(p.ctx)
			g = &pinger{stop: stop}
			p.goroutines.Go(func() { p.keepPinging(ctx, target, g) })
		}
		w.pingers[target] = g
	}
	for _, g := range old {
		g.stop()
	}
	if !w.running && w.every > 0 {
		w.running = true
		p.goroutines.Go(p.keepReporting)
	}
}

func (p *Prober) keepReporting() {
	counters := newCounters(p.cfg.Addr)
	for {
		var report control.Watched
		report.Sent, report.Received, report.Period = counters.since(link.Clock())
		every := p.readPingers(&report)
		if every == 0 {
			return
		}
		p.cfg.Tell(report)
		select {
		case <-p.ctx.Done():
			return
		case <-link.NextTick(every):
		}
	}
}

// readPingers returns how long it is until the next report, or 0 if there is to be none.
func (p *Prober) readPingers(report *control.Watched) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	for target, g := range p.watch.pingers {
		g.mu.Lock()
		out, back, known := g.pings.Waits()
		g.mu.Unlock()
		switch wait := (probe.Wait{Out: out, Back: back}); {
		case !known:
			report.Silent = append(report.Silent, target.Member)
		case wait.Queued() && report.Waits == nil:
			report.Waits = map[int]probe.Wait{target.Member: wait}
		case wait.Queued():
			report.Waits[target.Member] = wait
		}
	}
	p.watch.running = p.watch.every > 0
	return p.watch.every
}

func (p *Prober) keepPinging(ctx context.Context, target control.Target, g *pinger) {
	for pause := firstRedial; ; pause = min(2*pause, slowestRedial) {
		if conn, err := p.dial(ctx, control.Sound{Flow: control.Flow{Target: target}}); err == nil {
			g.ping(ctx, conn)
			pause = firstRedial
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

// ping sends a light probe a moment after the last was answered, until the connection ends.
func (g *pinger) ping(ctx context.Context, conn *link.Conn) {
	defer conn.Close()
	defer context.AfterFunc(ctx, conn.Close)()
	defer func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.pings.Interrupt()
	}()
	for {
		conn.Send(frame.Frame{Kind: frame.Probe})
		f, came, err := conn.Read()
		if err != nil {
			return
		}
		now := link.Clock()
		message, _ := control.Decode(f)
		echo, ok := message.(control.Echo)
		if !ok {
			return
		}
		g.mu.Lock()
		g.pings.Add(now, echo.Trip, now-came.Sent)
		g.mu.Unlock()
		select {
		case <-conn.Done():
			return
		case <-time.After(pingEvery):
		}
	}
}

func answerPings(conn *link.Conn) {
	for {
		f, came, err := conn.Read()
		if err != nil {
			return
		}
		control.Send(conn, 0, control.Echo{Trip: link.Clock() - came.Sent})
		f.Release()
	}
}
