package placement_test

import (
	"fmt"
	"testing"

	"github.com/tributary/tributary/internal/paper/treegen"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/topology"
)

func benchmark(b *testing.B, strategy string, p placement.Problem) {
	b.ReportAllocs()
	for b.Loop() {
		if _, err := placement.Place(strategy, p); err != nil {
			b.Skip(err)
		}
	}
}

// BenchmarkPlace sets smc beside smc-dp as a binary tree and the budget grow.
func BenchmarkPlace(b *testing.B) {
	for _, levels := range []int{8, 12, 16, 20} {
		b.Run(fmt.Sprint("switches=", 1<<levels-1), func(b *testing.B) {
			tree := generate(b, treegen.Spec{Levels: levels, Fanout: 2, Load: "powerlaw", Rates: "linear"})
			for k := 32; k < tree.Len(); k *= 16 {
				for _, strategy := range []string{"smc", "smc-dp"} {
					b.Run(fmt.Sprintf("k=%d/%s", k, strategy), func(b *testing.B) {
						benchmark(b, strategy, placement.Problem{Tree: tree, K: k})
					})
				}
			}
		})
	}
}

// BenchmarkShapes gives smc a million switches with random rates and loads. Where
// some are unavailable it needs its heaps, and a star's one heap is the worst case.
func BenchmarkShapes(b *testing.B) {
	const n = 1_000_000
	random := treegen.Rand(1, 0)
	for _, shape := range []struct {
		name   string
		parent func(int) int
	}{{"chain", chain}, {"star", star}, {"stars", func(i int) int { return random.IntN(min(i, 30)) }}, {"random", random.IntN}} {
		b.Run(shape.name, func(b *testing.B) {
			tree := lined(b, n, 0, shape.parent)
			for _, percent := range []int{0, 50} {
				for _, k := range []int{1000, n / 4} {
					b.Run(fmt.Sprintf("unavailable=%d%%/k=%d", percent, k), func(b *testing.B) {
						benchmark(b, "smc", unevenProblem(tree, k, percent))
					})
				}
			}
		})
	}
}

func unevenProblem(tree *topology.Tree, k, percentUnavailable int) placement.Problem {
	p, random := placement.Problem{Tree: tree, K: k}, treegen.Rand(2, 0)
	for i := range tree.Len() {
		p.Workers = append(p.Workers, random.IntN(1000))
		p.Rates = append(p.Rates, 1+random.Float64())
		p.Available = append(p.Available, percentUnavailable == 0 || i >= 30 && random.IntN(100) >= percentUnavailable)
	}
	return p
}

// BenchmarkStripes plans for 100,000 hosts, spread evenly over the switches.
func BenchmarkStripes(b *testing.B) {
	const hosts = 100_000
	for _, c := range []struct {
		name             string
		switches, spares int
		parent           func(int) int
		proxy            topology.ProxyPlace
		k                int
	}{
		{"racks", 3000, 0, func(i int) int { return (i - 1) / 56 }, topology.ProxyOnHost, placement.NoLimit},
		{"in-path", 3000, 0, func(i int) int { return (i - 1) / 56 }, topology.ProxyInPath, 100},
		{"spares", 3000, 2, func(i int) int { return (i - 1) / 56 }, topology.ProxyOnHost, placement.NoLimit},
		{"few-spares", 3000, 2, func(i int) int { return (i - 1) / 56 }, topology.ProxyOnHost, 1000},
		{"one-switch", 1, 0, star, topology.ProxyOnHost, placement.NoLimit},
		{"binary", hosts, 0, func(i int) int { return (i - 1) / 2 }, topology.ProxyInPath, 1000},
		{"chain", hosts, 0, chain, topology.ProxyOnHost, placement.NoLimit},
	} {
		b.Run(c.name, func(b *testing.B) {
			switches, random := lined(b, c.switches, 0, c.parent).Switches(), treegen.Rand(3, 0)
			for i := range switches {
				s := &switches[i]
				s.Rate, s.HostRate, s.Spares, s.Proxy = 40+60*random.Float64(), 10+15*random.Float64(), c.spares, c.proxy
				s.Workers = (i+1)*hosts/c.switches - i*hosts/c.switches
			}
			benchmark(b, placement.SMCStripes, placement.Problem{Tree: newTree(b, switches), K: c.k})
		})
	}
}
