package coordinator

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tributary/tributary/internal/base/listing"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/mailbox"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/probe"
)

// ProbeOptions bound a probe.
type ProbeOptions struct {
	Discover bool // whether to find the tree even if there is one
	MaxTime  time.Duration
	MaxBytes int64 // that each host sends
	// Progress is called before each experiment, with how many of a stage's are done, and their total or 0.
	Progress func(stage string, done, total int)
}

// Probed is what a probe has found.
type Probed struct {
	*Numbering
	*probe.Result
	Discovered  bool // whether the result's switches are its own, and not the numbering's
	Experiments int
	Bytes       int64 // that all hosts have received
	Took        time.Duration
}

// probing is the state of probes. The coordinator's mutex guards it.
type probing struct {
	results     *mailbox.Box[any] // nil unless one is running
	experiments int               // so far, of all probes
	ended       time.Duration
}

// takeResult passes on what a member has found in an experiment.
func (c *Coordinator) takeResult(message any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.probing.results != nil {
		_ = c.probing.results.Put(message, 0) // an experiment that lacks one runs out of time
	}
}

// Probe measures the network between the live members. One runs at a time.
func (c *Coordinator) Probe(ctx context.Context, options ProbeOptions) (*Probed, error) {
	m, err := c.beginProbe(ctx, options)
	if err != nil {
		return nil, err
	}
	request := probe.Request{Outside: m.outside}
	for h := range m.Hosts {
		request.Names = append(request.Names, m.member(h).Name)
	}
	if !options.Discover && m.Tree.Len() > 1 {
		request.Tree, request.Declared = m.tree, m.declared
	}
	c.Log.Info("probe started", "hosts", len(m.Hosts), "max_time", options.MaxTime, "max_bytes", options.MaxBytes)
	result, err := probe.Run(m, request)
	if err == nil && m.bytes == 0 {
		err = m.whyNothing()
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	c.probing.results, c.probing.ended = nil, link.Clock()
	if err != nil {
		c.Log.Warn("probe failed", "reason", err)
		return nil, err
	}
	p := &Probed{Numbering: m.Numbering, Result: result, Discovered: request.Tree == nil, Experiments: m.experiments, Bytes: m.bytes, Took: time.Since(m.started)}
	if m.beside {
		p.Notes = append(p.Notes, "jobs ran during the probe, so it saw only what they left of each link")
	}
	if len(m.failed) > 0 {
		p.Notes = append(p.Notes, "some hosts could not be connected: "+listing.Phrase(slices.Sorted(maps.Values(m.failed))))
	}
	c.keepRates(p, m.beside)
	c.Log.Info("probe done", "experiments", p.Experiments, "bytes", p.Bytes, "took", p.Took.Round(time.Millisecond))
	return p, nil
}

// keepRates enters the rates that a probe has proved, of the links that the cluster knows.
// Beside jobs it proves only that a link is well. The caller holds c.mu.
func (c *Coordinator) keepRates(p *Probed, besideJobs bool) {
	declared := c.declaredRates()
	for v, l := range p.Links {
		if p.Discovered && v == len(p.Hosts) {
			break
		}
		for down, rate := range []probe.Rate{l.Up, l.Down} {
			way := meter.Way{Link: p.link(v), Down: down == 1}
			if rate.Proof > probe.AtLeast && !besideJobs || meter.Full(rate.Gbits*1e9/8, declared[way.Link]) {
				c.traffic.links.Of(way).Settle(link.Clock(), rate.Gbits, declared[way.Link])
			}
		}
	}
}

func (c *Coordinator) beginProbe(ctx context.Context, options ProbeOptions) (*measurer, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := newNumbering(c.network(nil))
	switch {
	case c.probing.results != nil:
		return nil, errors.New("another probe is running: wait for it to end")
	case len(s.Hosts) < 2:
		return nil, fmt.Errorf("a probe needs members on at least 2 hosts, and there are some on %d: start more workers", len(s.Hosts))
	}
	c.probing.results = mailbox.New[any]()
	rates, declared := c.declaredRates(), map[int]float64{}
	for v := range s.tree.Parent {
		declared[v] = rates[s.link(v)]
	}
	return &measurer{
		Numbering: s, declared: declared, c: c, ctx: ctx, options: options, results: c.probing.results, started: time.Now(),
		sent: map[int]int64{}, failed: map[probe.Flow]string{},
	}, nil
}

func (m *measurer) whyNothing() error {
	switch {
	case len(m.failed) > 0:
		return fmt.Errorf("no hosts could be connected: %s", slices.Min(slices.Collect(maps.Values(m.failed))))
	case m.spent:
		return errors.New("the probe reached its limit before it had measured anything: allow more time or bytes")
	}
	return errors.New("no hosts could be connected, as none can be dialled")
}
