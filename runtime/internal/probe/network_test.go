package probe

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

// A network is a simulated one. Its flows share links by weighted max-min fairness.
type network struct {
	*Tree
	rates  []float64 // of each link, in Gbit/s
	delays []time.Duration
	closed map[int]bool // hosts that nobody can dial

	random   *rand.Rand
	noise    float64 // of each measured rate
	unfair   float64 // of each flow's weight
	allowed  int     // experiments; 0 for any number
	sends    int
	pings    int
	mostPeer int // the most flows that one host has had at once
}

// A shape is a switch: the hosts on it, and the switches below it.
type shape struct {
	rate  float64
	hosts int
	delay time.Duration
	below []shape
}

func racks(rate float64, sizes ...int) (s shape) {
	for _, n := range sizes {
		s.below = append(s.below, shape{rate: rate, hosts: n})
	}
	return s
}

func (s shape) size() int {
	n := s.hosts
	for _, b := range s.below {
		n += b.size()
	}
	return n
}

// newNetwork shuffles the hosts, whose links run at 1 Gbit/s.
func newNetwork(seed uint64, top shape) *network {
	hosts := top.size()
	n := &network{random: rand.New(rand.NewPCG(seed, 0)), noise: 0.02, unfair: 0.15, rates: slices.Repeat([]float64{1}, hosts), delays: make([]time.Duration, hosts)}
	parent, order := slices.Repeat([]int{0}, hosts), n.random.Perm(hosts)
	var add func(s shape, above int)
	add = func(s shape, above int) {
		v := len(parent)
		parent, n.rates, n.delays = append(parent, above), append(n.rates, s.rate), append(n.delays, s.delay)
		for range s.hosts {
			parent[order[0]], order = v, order[1:]
		}
		for _, b := range s.below {
			add(b, v)
		}
	}
	add(top, -1)
	n.Tree = NewTree(hosts, parent)
	return n
}

func (n *network) request() (r Request) {
	for h := range n.Hosts {
		r.Names = append(r.Names, fmt.Sprint("w", h))
	}
	return r
}

func (n *network) Reaches(a, b int) bool { return !n.closed[a] || !n.closed[b] }
func (n *network) Announce(string, int)  {}

func (n *network) Spent() float64 {
	if n.allowed == 0 {
		return 0
	}
	return float64(n.sends) / float64(n.allowed)
}

func (n *network) Ping(flows []Flow) ([]time.Duration, error) {
	n.pings++
	trips := make([]time.Duration, len(flows))
	for i, f := range flows {
		for _, w := range n.Path(f) {
			if n.Reaches(f.From, f.To) {
				trips[i] += 2*n.delays[w.Link] + time.Duration(10+n.random.IntN(50))*time.Microsecond
			}
		}
	}
	return trips, nil
}

func (n *network) Send(flows []Flow) ([]float64, error) {
	if n.Spent() >= 1 {
		return nil, ErrSpent
	}
	n.sends++
	index := func(w Way) int {
		if w.Down {
			return 2*w.Link + 1
		}
		return 2 * w.Link
	}
	used, claims, crossing := make([]float64, 2*len(n.rates)), make([]float64, 2*len(n.rates)), make([][]int, 2*len(n.rates))
	rates, weights := make([]float64, len(flows)), make([]float64, len(flows))
	for i, f := range flows {
		weights[i] = math.Exp(n.unfair * n.random.NormFloat64())
		for _, w := range n.Path(f) {
			claims[index(w)] += weights[i]
			if crossing[index(w)] = append(crossing[index(w)], i); w.Link < n.Hosts {
				n.mostPeer = max(n.mostPeer, len(crossing[index(w)]))
			}
		}
	}
	for {
		fullest, level := -1, math.Inf(1)
		for w, claim := range claims {
			if claim > 1e-9 && (n.rates[w/2]-used[w])/claim < level {
				fullest, level = w, (n.rates[w/2]-used[w])/claim
			}
		}
		if fullest < 0 {
			break
		}
		for _, i := range crossing[fullest] {
			if rates[i] == 0 {
				rates[i] = level * weights[i]
				for _, w := range n.Path(flows[i]) {
					used[index(w)] += rates[i]
					claims[index(w)] -= weights[i]
				}
			}
		}
	}
	for i := range rates {
		rates[i] *= 1 + n.noise*n.random.NormFloat64()
	}
	return rates, nil
}

// subtrees names each switch but the root by its hosts.
func subtrees(t *Tree) map[string]int {
	names := map[string]int{}
	for v := t.Hosts; v < len(t.Parent); v++ {
		if len(t.below[v]) < t.Hosts {
			names[fmt.Sprint(slices.Sorted(slices.Values(t.below[v])))] = v
		}
	}
	return names
}
