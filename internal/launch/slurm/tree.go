package slurm

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tributary/tributary/internal/base/hostlist"
	"github.com/tributary/tributary/topology"
)

// Tree returns the part of a topology that leads to this allocation's nodes, with
// one worker for each and no proxy in path. If whole is nil it asks Slurm. It notes what it had to decide.
func Tree(ctx context.Context, whole *topology.Tree, note func(string)) (*topology.Tree, error) {
	nodes, err := allocatedNodes()
	if err != nil {
		return nil, err
	}
	if whole == nil {
		shown, err := output(ctx, "scontrol", "show", "topology")
		if err != nil {
			note(err.Error()) // some versions fail where no topology is configured
		}
		if whole, err = parseShown(shown, note); err != nil {
			return nil, err
		}
	}
	return restrict(whole, nodes, note)
}

// parseShown reads the output of "scontrol show topology". That is topology.conf,
// except that each switch has a level, and lists every node below it.
func parseShown(shown string, note func(string)) (*topology.Tree, error) {
	var conf strings.Builder
	for line := range strings.Lines(shown) {
		if !strings.HasPrefix(line, "SwitchName=") {
			continue
		}
		upper := strings.Contains(line, " Switches=")
		fields := slices.DeleteFunc(strings.Fields(line), func(field string) bool {
			return strings.HasPrefix(field, "Level=") || upper && strings.HasPrefix(field, "Nodes=")
		})
		fmt.Fprintln(&conf, strings.Join(fields, " "))
	}
	if conf.Len() == 0 {
		note("Slurm has no tree topology, so all nodes count as one switch")
		return topology.New([]topology.Switch{{Name: "s0", Rate: 1, RateAssumed: true, Capacity: topology.Unlimited}})
	}
	tree, notes, err := topology.Parse("Slurm's topology", []byte(conf.String()))
	for _, text := range notes {
		note(text)
	}
	return tree, err
}

func restrict(whole *topology.Tree, nodes []string, note func(string)) (*topology.Tree, error) {
	hosts := make([][]string, whole.Len())
	used := make([]bool, whole.Len())
	var strays []string
	for _, node := range nodes {
		i, listed := whole.SwitchOf(node)
		if !listed {
			i, strays = whole.Root(), append(strays, node)
		}
		hosts[i] = append(hosts[i], node)
		for ; i >= 0 && !used[i]; i = whole.Parent(i) {
			used[i] = true
		}
	}
	if len(strays) > 0 && whole.Len() > 1 {
		note(fmt.Sprintf("the topology does not list %s, which will be put on its root", hostlist.Compress(strays)))
	}
	var switches []topology.Switch
	for i, s := range whole.Switches() {
		if used[i] {
			s.Hosts, s.Workers = hostlist.Compress(hosts[i]), len(hosts[i])
			s.Proxy, s.Spares = topology.ProxyOnHost, 0
			switches = append(switches, s)
		}
	}
	return topology.New(switches)
}

// proxyNodes chooses for each switch a node below it. A node's own link carries
// all that its proxies do, so the one with the fewest proxies is taken.
func proxyNodes(tree *topology.Tree) []string {
	chosen := make([]string, tree.Len())
	below := make([][]string, tree.Len())
	proxies := map[string]int{}
	for _, i := range slices.Backward(tree.TopDown()) {
		below[i], _ = hostlist.Expand(tree.Switch(i).Hosts) // the tree has checked it
		for _, child := range tree.Children(i) {
			below[i] = append(below[i], below[child]...)
		}
		chosen[i] = slices.MinFunc(below[i], func(a, b string) int { return proxies[a] - proxies[b] })
		proxies[chosen[i]]++
	}
	return chosen
}
