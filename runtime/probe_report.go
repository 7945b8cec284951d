package runtime

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/internal/base/hostlist"
	"github.com/tributary/tributary/internal/base/listing"
	"github.com/tributary/tributary/runtime/internal/coordinator"
	"github.com/tributary/tributary/runtime/internal/probe"
	"github.com/tributary/tributary/topology"
)

// A ProbeReport is a measured network.
type ProbeReport struct {
	// Topology is the network as a topology file in JSON. Its hosts are workers' names.
	Topology   json.RawMessage `json:"topology"`
	Discovered bool            `json:"discovered"` // whether the probe found the switches, or took the cluster's
	Switches   []ProbedLink    `json:"switches"`   // in topology order
	Hosts      []ProbedLink    `json:"hosts"`
	Notes      []string        `json:"notes"` // on what could not be told

	Experiments int     `json:"experiments"`
	Seconds     float64 `json:"seconds"`
	Bytes       int64   `json:"bytes"` // that all hosts together received
}

// A ProbedLink is the one above a switch or a host. Its rates are of payload, in Gbit/s, and 0 if it was not measured.
type ProbedLink struct {
	Name    string   `json:"name"`
	Parent  string   `json:"parent"`
	Members []string `json:"members,omitempty"` // of a host

	Rate float64 `json:"rate"` // of the slower direction
	// Proof is "exact", "shared" if the rate may be that of another link which
	// always carried the same traffic, or "at_least" if the link could not be filled.
	Proof string  `json:"proof"`
	Up    float64 `json:"up"`
	Down  float64 `json:"down"`
	// RoundTripSeconds is the least between a host at or below the link and one beyond it.
	RoundTripSeconds float64 `json:"round_trip_seconds"`
}

func probeReport(p *coordinator.Probed) (*ProbeReport, error) {
	r := &ProbeReport{Discovered: p.Discovered, Notes: append([]string{}, p.Notes...), Experiments: p.Experiments, Seconds: p.Took.Seconds(), Bytes: p.Bytes}
	switches, hosts := p.Numbering.Tree.Switches(), len(p.Hosts)
	if p.Discovered {
		switches = foundSwitches(p.Result)
	}
	on := make([][]int, len(switches))
	for h, members := range p.Hosts {
		v := p.Parent[h] - hosts
		l := probedLink(members[0].Host.Name, switches[v].Name, p.Links[h])
		for _, m := range members {
			l.Members = append(l.Members, m.Name)
		}
		r.Hosts, on[v] = append(r.Hosts, l), append(on[v], h)
	}
	for v := range switches {
		s, link := &switches[v], p.Links[hosts+v]
		r.Switches = append(r.Switches, probedLink(s.Name, s.Parent, link))
		// A link that could not be filled keeps a declared rate that it may well have.
		if rate := link.Rate(); rate.Gbits > 0 && (rate.Proof > probe.AtLeast || s.RateAssumed || s.Rate < rate.Gbits) {
			s.Rate, s.RateAssumed = digits.Round(rate.Gbits, 3), false
		}
		r.placeHosts(p, s, on[v])
	}
	for _, m := range p.Members {
		if m.Proxy && m.Host == nil && !p.Discovered { // a rate for hosts would otherwise move it to one
			switches[m.Switch].Proxy = topology.ProxyInPath
		}
	}
	tree, err := topology.New(switches)
	if err != nil {
		return nil, fmt.Errorf("what the probe found is no topology: %w", err)
	}
	var text bytes.Buffer
	err = tree.WriteJSON(&text)
	r.Topology = text.Bytes()
	return r, err
}

func probedLink(name, parent string, l probe.Link) ProbedLink {
	proofs := [...]string{probe.AtLeast: "at_least", probe.Shared: "shared", probe.Exact: "exact"}
	return ProbedLink{
		Name: name, Parent: parent, Rate: l.Rate().Gbits, Proof: proofs[l.Rate().Proof],
		Up: l.Up.Gbits, Down: l.Down.Gbits, RoundTripSeconds: l.RoundTrip.Seconds(),
	}
}

// foundSwitches names those of a result, in which parents come first.
func foundSwitches(r *probe.Result) (switches []topology.Switch) {
	counts := map[string]int{}
	for v := r.Hosts; v < len(r.Parent); v++ {
		s := topology.Switch{Name: "core", Rate: 1, RateAssumed: true, Capacity: topology.Unlimited}
		if r.Parent[v] >= 0 {
			kind := "pod"
			if slices.Contains(r.Sites, v) {
				kind = "site"
			} else if slices.Contains(r.Parent[:r.Hosts], v) {
				kind = "rack"
			}
			counts[kind]++
			s.Name, s.Parent = fmt.Sprint(kind, counts[kind]), switches[r.Parent[v]-r.Hosts].Name
		}
		switches = append(switches, s)
	}
	return switches
}

// placeHosts gives a switch its hosts, and the median of their rates. It keeps those that are declared and not live.
func (r *ProbeReport) placeHosts(p *coordinator.Probed, s *topology.Switch, hosts []int) {
	var workers []string
	var rates []float64
	spares := 0
	for _, h := range hosts {
		before := len(workers)
		for _, m := range p.Hosts[h] {
			if !m.Proxy {
				workers = append(workers, m.Name)
			}
		}
		if len(workers) == before {
			spares++
		}
		if rate := hostRate(p, h); rate > 0 {
			rates = append(rates, rate)
		}
	}
	s.Workers, s.Spares = cmp.Or(len(workers), s.Workers), max(s.Spares, spares)
	names, _ := hostlist.Expand(s.Hosts) // it has been checked
	for _, name := range workers {
		switch _, listed := p.Numbering.Tree.SwitchOf(name); {
		case !hostlist.Valid(name):
			r.Notes = append(r.Notes, fmt.Sprintf("a list of hosts cannot hold the name %q: start that worker with --switch %s", name, s.Name))
		case p.Discovered || !listed:
			names = append(names, name)
		}
	}
	slices.SortFunc(names, listing.Compare)
	s.Hosts = hostlist.Compress(names)
	if len(rates) == 0 {
		return
	}
	slices.Sort(rates)
	s.HostRate = digits.Round(rates[len(rates)/2], 3)
	var odd []string
	for _, h := range hosts {
		if rate := hostRate(p, h); rate > 0 && (rate < 0.75*s.HostRate || rate > s.HostRate/0.75) {
			odd = append(odd, r.Hosts[h].Members[0])
		}
	}
	if len(odd) > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("the topology has one rate for the hosts of %s, which is far from that of %s", s.Name, listing.Phrase(odd)))
	}
}

// hostRate returns the measured one or, if the host's link could not be filled, a higher one that is declared.
func hostRate(p *coordinator.Probed, host int) float64 {
	rate := p.Links[host].Rate()
	if rate.Proof > probe.AtLeast || p.Discovered {
		return rate.Gbits
	}
	return max(rate.Gbits, p.Numbering.Tree.HostRate(p.Hosts[host][0].Host.Switch))
}
