package coordinator

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/mailbox"
	"github.com/tributary/tributary/runtime/internal/probe"
	"github.com/tributary/tributary/runtime/internal/prober"
	"github.com/tributary/tributary/runtime/internal/route"
)

const (
	// Flows get some time and some round trips to reach their rates, and are then counted for some more.
	warmTime, warmTrips   = 150 * time.Millisecond, 12
	countTime, countTrips = 300 * time.Millisecond, 8
	// drainTime lets the queues of one experiment empty before round trips are measured.
	drainTime = 300 * time.Millisecond
	// answerTime is how late a member's answer may be.
	answerTime = 5 * time.Second
)

// A measurer runs one probe's experiments on the members.
type measurer struct {
	*Numbering
	declared map[int]float64 // the rates of the numbering's links

	c       *Coordinator
	ctx     context.Context
	options ProbeOptions
	results *mailbox.Box[any]
	started time.Time

	stage       string
	done, total int
	experiments int
	longest     time.Duration // of the round trips that Ping has found

	bytes    int64
	sent     map[int]int64 // by host
	mostSent int64
	spent    bool                  // whether it has refused an experiment
	beside   bool                  // whether a job has run meanwhile
	failed   map[probe.Flow]string // the pairs that could not be connected, and why
}

func (m *measurer) Announce(stage string, experiments int) {
	m.stage, m.done, m.total = stage, 0, experiments
}

func (m *measurer) Reaches(a, b int) bool {
	return m.reaches(a, b) && m.failed[probe.Flow{From: min(a, b), To: max(a, b)}] == ""
}

func (m *measurer) Spent() float64 {
	return max(float64(time.Since(m.started))/float64(m.options.MaxTime), float64(m.mostSent)/float64(m.options.MaxBytes))
}

// An experiment is a set of flows that have been opened.
type experiment struct {
	*measurer
	number  int
	flows   []probe.Flow
	members map[int]bool
	lanes   []int // of each flow
	trips   []time.Duration
}

func (m *measurer) Ping(flows []probe.Flow) ([]time.Duration, error) {
	if m.bytes > 0 {
		time.Sleep(drainTime)
	}
	e, err := m.open(flows, true)
	e.tellAll(control.CloseFlows{Experiment: e.number})
	for _, trip := range e.trips {
		m.longest = max(m.longest, trip)
	}
	return e.trips, err
}

func (m *measurer) Send(flows []probe.Flow) ([]float64, error) {
	e, err := m.open(flows, false)
	defer e.tellAll(control.CloseFlows{Experiment: e.number})
	if err != nil {
		return nil, err
	}
	return e.flood()
}

func (m *measurer) open(flows []probe.Flow, ping bool) (*experiment, error) {
	e := &experiment{measurer: m, flows: flows, members: map[int]bool{}, lanes: make([]int, len(flows)), trips: make([]time.Duration, len(flows))}
	if m.Spent() >= 1 {
		return e, m.refuse()
	}
	m.options.Progress(m.stage, m.done, m.total)
	m.done, m.experiments = m.done+1, m.experiments+1

	byMember, due := map[int][]control.Flow{}, 0
	for i, f := range flows {
		if !m.Reaches(f.From, f.To) {
			continue
		}
		from, to, pull := m.dialling(f)
		flow := control.Flow{Number: i, Target: to, Pull: pull}
		if m.c.settings.Shaper != "" {
			flow.Path = m.Path(from, m.Members[to.Member])
		}
		byMember[from.ID], e.members[from.ID], e.members[to.Member] = append(byMember[from.ID], flow), true, true
		due++
	}
	m.c.mu.Lock()
	m.c.probing.experiments++
	e.number = m.c.probing.experiments
	m.beside = m.beside || slices.ContainsFunc(m.c.jobs, func(j *Job) bool { return m.c.Job(j.id) != nil })
	for id, own := range byMember {
		if p := m.c.roster.byID[id]; p != nil {
			p.send(0, control.OpenFlows{Experiment: e.number, Flows: own, Ping: ping})
		}
	}
	m.c.mu.Unlock()

	return e, e.await(due, 2*prober.DialTime, func(message any) bool {
		o, ok := message.(control.FlowOpened)
		if !ok || !e.has(o.Experiment, o.Flow) {
			return false
		}
		e.lanes[o.Flow], e.trips[o.Flow] = o.Lanes, o.RoundTrip
		if f := flows[o.Flow]; o.Lanes == 0 {
			m.failed[probe.Flow{From: min(f.From, f.To), To: max(f.From, f.To)}] = fmt.Sprintf("%s and %s (%s)", m.member(f.From).Name, m.member(f.To).Name, o.Error)
		}
		return true
	})
}

func (m *measurer) refuse() error {
	m.spent = true
	return probe.ErrSpent
}

func (e *experiment) has(number, flow int) bool {
	return number == e.number && flow >= 0 && flow < len(e.flows)
}

func (e *experiment) flood() ([]float64, error) {
	trip := min(slices.Max(e.trips), 2*e.longest) // these may have met the last experiment's queues
	flood := control.Flood{Experiment: e.number, Warm: warmTime + warmTrips*trip, Length: countTime + countTrips*trip, MaxBytes: e.options.MaxBytes}
	if time.Since(e.started)+flood.Warm+flood.Length > e.options.MaxTime {
		return nil, e.refuse()
	}
	due, lanes := 0, map[int]int64{}
	for i, f := range e.flows {
		if e.lanes[i] > 0 {
			due, lanes[f.From] = due+e.lanes[i], lanes[f.From]+int64(e.lanes[i])
			flood.MaxBytes = min(flood.MaxBytes, (e.options.MaxBytes-e.sent[f.From])/lanes[f.From])
		}
	}
	e.tellAll(flood)

	rates, capped := make([]float64, len(e.flows)), false
	err := e.await(due, flood.Warm+flood.Length, func(message any) bool {
		f, ok := message.(control.Flooded)
		if !ok || !e.has(f.Experiment, f.Flow) {
			return false
		}
		from := e.flows[f.Flow].From
		rates[f.Flow] += f.Gbits
		e.sent[from] += f.Bytes
		e.bytes, e.mostSent, capped = e.bytes+f.Bytes, max(e.mostSent, e.sent[from]), capped || f.Capped
		return true
	})
	if err == nil && capped {
		err = e.refuse()
	}
	return rates, err
}

func (e *experiment) tellAll(message any) {
	e.c.mu.Lock()
	defer e.c.mu.Unlock()
	for id := range e.members {
		if p := e.c.roster.byID[id]; p != nil {
			p.send(0, message)
		} else if id == route.Coordinator {
			e.c.prober.Handle(message, e.c.settings)
		}
	}
}

// await returns once take has accepted that many results, which are due after some time.
func (e *experiment) await(results int, due time.Duration, take func(message any) bool) error {
	late := time.NewTimer(due + answerTime)
	defer late.Stop()
	changed, err := e.checkMembers()
	for results > 0 && err == nil {
		select {
		case <-e.results.Ready():
			for _, message := range e.results.Take() {
				if take(message) {
					results--
				}
			}
		case <-changed:
			changed, err = e.checkMembers()
		case <-late.C:
			return fmt.Errorf("members were over %v late with %d results: check the cluster's status, and probe again", answerTime, results)
		case <-e.ctx.Done():
			return context.Cause(e.ctx)
		case <-e.c.ctx.Done():
			return context.Cause(e.c.ctx)
		}
	}
	return err
}

// checkMembers names one of the experiment's that has gone, or returns what tells of the roster's next change.
func (e *experiment) checkMembers() (<-chan struct{}, error) {
	e.c.mu.Lock()
	defer e.c.mu.Unlock()
	for id := range e.members {
		if id != route.Coordinator && e.c.roster.byID[id] == nil {
			return nil, fmt.Errorf("%s was lost during the probe: probe again", e.Members[id].Name)
		}
	}
	return e.c.changed, nil
}
