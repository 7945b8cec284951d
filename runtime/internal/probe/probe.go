// Package probe works out a network's shape and rates from experiments between its hosts.
// It has no socket and no clock: a [Measurer] runs the experiments.
//
// The model is a tree of links with a rate each way, in which a flow grows until some link on
// its path is full. A link that no traffic between the hosts can fill is invisible.
//
//	sites.go    hosts that are far apart, by their round trips
//	racks.go    hosts that share a link, by who slows whom; fit.go weighs that evidence
//	rates.go    the rate of every link of a tree
//	prune.go    switches that the rates do not bear out
//	queues.go   which link of a tree holds light probes up
package probe

import (
	"errors"
	"math/rand/v2"
	"slices"
	"time"
)

// A Flow is traffic from one host to another.
type Flow struct{ From, To int }

// Outside stands, in a flow, for a member above the root.
const Outside = -1

// A Measurer runs one experiment at a time. It gives 0 for a flow that could not be set up.
type Measurer interface {
	// Reaches reports whether two hosts can be connected. A host reaches itself if others can dial it.
	Reaches(a, b int) bool
	// Ping returns the least round trip of each flow.
	Ping(flows []Flow) ([]time.Duration, error)
	// Send runs all flows at once, as fast as they go, and returns their rates in Gbit/s.
	Send(flows []Flow) ([]float64, error)
	// Spent returns the share of the time or the bytes allowed that has gone.
	Spent() float64
	// Announce says what the next experiments are for, and how many they are, or 0 if that is open.
	Announce(stage string, experiments int)
}

// ErrSpent is how a measurer refuses to go on. What has been measured until then still counts.
var ErrSpent = errors.New("the probe reached its limit of time or bytes")

// A Request says what to measure.
type Request struct {
	Names   []string // of the hosts
	Tree    *Tree    // nil if it is to be found
	Outside bool     // whether there is a member above the root
	// Declared has the rates, in Gbit/s, that links of Tree are said to have.
	Declared map[int]float64
}

// A Result is a measured network.
type Result struct {
	*Tree
	Links []Link   // the one above each node
	Sites []int    // the switches that were found by distance
	Notes []string // on what could not be told
}

// A prober makes one run. After its first error, experiments are skipped and give zeros.
type prober struct {
	Request
	Measurer
	random *rand.Rand
	err    error
	notes  []string
}

// Run measures a network.
func Run(m Measurer, r Request) (*Result, error) {
	s := &prober{Request: r, Measurer: m, random: rand.New(rand.NewPCG(1, uint64(len(r.Names))))}
	result := &Result{Tree: r.Tree}
	if r.Tree == nil {
		result.Tree, result.Sites = s.discover()
	}
	rated := s.measure(result.Tree)
	result.Links = rated.links
	if r.Tree == nil {
		rated.adoptLoneHosts(result.Sites)
		result.Tree = rated.tree
		result.prune()
	}
	if errors.Is(s.err, ErrSpent) {
		s.notes = append(s.notes, "the probe reached its limit of time or bytes, so some rates are missing or too low")
	} else if s.err != nil {
		return nil, s.err
	}
	result.Notes = s.notes
	return result, nil
}

func (s *prober) send(flows []Flow) []float64       { return attempt(s, s.Send, flows) }
func (s *prober) ping(flows []Flow) []time.Duration { return attempt(s, s.Ping, flows) }

func attempt[T any](s *prober, experiment func([]Flow) ([]T, error), flows []Flow) (results []T) {
	if s.err == nil && len(flows) > 0 {
		results, s.err = experiment(flows)
	}
	if s.err != nil {
		return make([]T, len(flows))
	}
	return results
}

func (s *prober) names(hosts []int) []string {
	names := make([]string, len(hosts))
	for i, h := range slices.Sorted(slices.Values(hosts)) {
		names[i] = s.Names[h]
	}
	return names
}
