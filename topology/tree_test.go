package topology_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/tributary/tributary/internal/paper/treegen"
	"github.com/tributary/tributary/topology"
)

func TestOrders(t *testing.T) {
	tree, err := topology.New([]topology.Switch{
		{Name: "leaf", Parent: "b", Rate: 1}, {Name: "b", Parent: "root", Rate: 1}, {Name: "root", Rate: 1}, {Name: "a", Parent: "root", Rate: 1},
	})
	if err != nil {
		t.Fatal(err)
	}
	if tree.Root() != 2 || tree.Parent(2) != -1 || !slices.Equal(tree.Children(2), []int{1, 3}) || !slices.Equal(tree.TopDown(), []int{2, 1, 3, 0}) {
		t.Errorf("root %d, its children %v, top down %v", tree.Root(), tree.Children(2), tree.TopDown())
	}
}

const withHosts = `version: 2
switches:
  - {name: core}
  - {name: hall, parent: core, rate: 1, host_rate: 10, spares: 2}
  - {name: heir, parent: hall}
  - {name: gateway, parent: hall, rate: 40, host_rate: 0.5, in_path: true}
  - {name: plain, parent: core, in_path: false}
`

func TestHostKeys(t *testing.T) {
	tree, _, err := topology.Parse("f", []byte(withHosts))
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []string{"0 true false", "10 false true", "10 false false", "0.5 true true", "0 false false"} {
		if got := fmt.Sprint(tree.HostRate(i), tree.InPath(i), tree.RateDeclared(i)); got != want {
			t.Errorf("%s: host rate, in path and rate declared are %s, want %s", tree.Switch(i).Name, got, want)
		}
	}
	var written bytes.Buffer
	if err := tree.WriteYAML(&written); err != nil || written.String() != withHosts {
		t.Errorf("written as\n%s%v", &written, err)
	}
}

func TestRateSetByAProgramIsDeclared(t *testing.T) {
	switches := topology.Example().Switches()
	switches[1].Rate = 10
	tree, err := topology.New(append(switches, topology.Switch{Name: "new", Parent: "s0", Rate: 1}))
	if err != nil {
		t.Fatal(err)
	}
	if tree.RateDeclared(0) || !tree.RateDeclared(1) || !tree.RateDeclared(7) || !tree.InPath(7) {
		t.Errorf("got %+v", tree.Switches())
	}
}

func TestDefault(t *testing.T) {
	for cpus, want := range map[int]string{1: "s0<@1:2", 8: "s0<@1:8", 17: "s0<@1:0 s1<s0@1:6 s2<s0@1:6 s3<s0@1:5"} {
		if got := outline(topology.Default(cpus)); got != want {
			t.Errorf("%d cores: got %s, want %s", cpus, got, want)
		}
	}
}

func TestSwitchOf(t *testing.T) {
	tree, _, err := topology.Parse("f", []byte("SwitchName=a Switches=b Nodes=n1,twin.east,10.0.0.1\nSwitchName=b Nodes=n2.example.org,twin.west"))
	if err != nil {
		t.Fatal(err)
	}
	for host, want := range map[string]int{"n1": 0, "N1.example.org": 0, "n2": 1, "twin.west": 1, "twin": -1, "10": -1, "n2.other.org": -1} {
		if got, ok := tree.SwitchOf(host); ok != (want >= 0) || ok && got != want {
			t.Errorf("%s: got %d, %v; want %d", host, got, ok, want)
		}
	}
}

// BenchmarkParseJSON shows the same bytes a second at every size.
func BenchmarkParseJSON(b *testing.B) {
	for _, levels := range []int{12, 16, 20} {
		b.Run(fmt.Sprint("switches=", 1<<levels-1), func(b *testing.B) {
			tree, err := treegen.Spec{Levels: levels, Fanout: 2, Load: "uniform", Rates: "linear"}.Tree(treegen.Rand(1, 0))
			if err != nil {
				b.Fatal(err)
			}
			var text bytes.Buffer
			if err := tree.WriteJSON(&text); err != nil {
				b.Fatal(err)
			}
			b.SetBytes(int64(text.Len()))
			for b.Loop() {
				if _, _, err := topology.Parse("f", text.Bytes()); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
