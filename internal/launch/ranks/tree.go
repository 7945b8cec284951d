package ranks

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/tributary/tributary/topology"
)

// A Place is a host's name and its place in the tree, as far as its ranks know.
type Place struct {
	Name   string   `json:"name"`
	Switch string   `json:"switch"` // a name, or a path such as /oslo/rack2
	Slurm  []string `json:"slurm"`  // the switches above the host, from the top down
}

// path returns that of the host's switch. It is "/" if nothing is known.
func (p Place) path() string {
	if p.Switch != "" {
		return path.Join("/", p.Switch)
	}
	return path.Join("/", strings.Join(p.Slurm, "/"))
}

// treeOf makes a switch of each level of the hosts' paths, named by the path down to it.
func treeOf(places []Place) (*topology.Tree, error) {
	workers := map[string]int{"/": 0}
	for _, p := range places {
		workers[p.path()]++
		for above := p.path(); above != "/"; above = path.Dir(above) {
			workers[above] += 0
		}
	}
	var switches []topology.Switch
	for _, name := range slices.Sorted(maps.Keys(workers)) {
		s := topology.Switch{Name: name, Rate: 1, RateAssumed: true, Workers: workers[name], Capacity: topology.Unlimited}
		if name != "/" {
			s.Parent = path.Dir(name)
		}
		switches = append(switches, s)
	}
	return topology.New(switches)
}
