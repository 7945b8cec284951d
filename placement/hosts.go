package placement

import (
	"fmt"
	"math"
)

// maxHosts bounds the hosts that are made from counts. So many take seconds to plan, and about a gigabyte.
const maxHosts = 1 << 20

// A Host is a machine with one link to its switch.
type Host struct {
	Switch  int     // its index in topology order
	Workers int     // each sends one message; a host with none is a spare, which has a proxy
	Rate    float64 // of its link, in Gbit/s; 0: the tree's host rate, which may be unknown
	NoMerge bool    // it merges nothing, say because others cannot connect to it
}

// A HostLink leads from a host to its switch.
type HostLink struct {
	Switch  string  `json:"switch"`
	Workers int     `json:"workers"`
	Rate    float64 `json:"rate"`   // Gbit/s; 0 if it is unknown, and then no part of the plan's congestion
	Copies  float64 `json:"copies"` // of the message, in the fuller direction
	Merges  bool    `json:"merges"` // whether the host has a share of any merge
}

// hosts returns the problem's own hosts, or those that its counts stand for.
func (p Problem) hosts() ([]Host, error) {
	hosts := p.Hosts
	for i := 0; p.Hosts == nil && i < p.Tree.Len(); i++ {
		s := p.Tree.Switch(i)
		workers := override(p.Workers, i, s.Workers)
		if workers+s.Spares > maxHosts-len(hosts) {
			return nil, fmt.Errorf("there are more than the limit of %d hosts for %s; use smc", maxHosts, SMCStripes)
		}
		for range workers {
			hosts = append(hosts, Host{Switch: i, Workers: 1})
		}
		for range s.Spares {
			hosts = append(hosts, Host{Switch: i})
		}
	}
	if p.Root != nil && (*p.Root < 0 || *p.Root >= len(hosts)) {
		return nil, fmt.Errorf("the root is host %d, and there are %d hosts", *p.Root, len(hosts))
	}
	return hosts, nil
}

// workersOfHosts checks the problem's own hosts, and returns the workers on each switch.
func (p Problem) workersOfHosts() ([]int, error) {
	workers := make([]int, p.Tree.Len())
	for h, host := range p.Hosts {
		switch {
		case host.Switch < 0 || host.Switch >= len(workers):
			return nil, fmt.Errorf("host %d is on switch %d, and there are %d switches", h, host.Switch, len(workers))
		case host.Workers < 0 || host.Workers > maxHosts:
			return nil, fmt.Errorf("host %d has %d workers; it must have from 0 to %d", h, host.Workers, maxHosts)
		case host.Rate != 0 && !validRate(host.Rate):
			return nil, fmt.Errorf("host %d: rate is %v; it must be 0, or finite and at least 1 bit/s", h, host.Rate)
		}
		workers[host.Switch] += host.Workers
	}
	return workers, nil
}

func validRate(rate float64) bool { return rate >= minRate && !math.IsInf(rate, 0) }
