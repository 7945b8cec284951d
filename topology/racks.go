package topology

import (
	"path"

	"github.com/tributary/tributary/internal/base/hostlist"
)

// A rackTable makes a tree of hosts and the paths of their racks. Each level
// of a path is a switch, named by the path down to it, and the root is "/".
type rackTable struct {
	*draft
	racks, rackOf map[string]int // by path, and by host
	hosts, moved  []string
}

func newRackTable(d *draft) *rackTable {
	return &rackTable{draft: d, racks: map[string]int{}, rackOf: map[string]int{}}
}

func (t *rackTable) put(host, rackPath string, at place) error {
	switch {
	case !hostlist.Valid(host):
		return at.errorf("%.60q is not the name of one host", host)
	case len(rackPath) > maxName:
		return at.errorf("the path of %.60q's rack is longer than the limit of %d bytes", host, maxName)
	}
	rack, err := t.find(path.Clean(rackPath), at)
	if err != nil {
		return err
	}
	if before, listed := t.rackOf[host]; !listed {
		t.hosts = append(t.hosts, host)
	} else if before != rack {
		t.moved = append(t.moved, host)
	}
	if t.rackOf[host] = rack; len(t.hosts) > maxHosts {
		return at.wrap(errTooManyHosts)
	}
	return nil
}

// find returns the switch at a clean path, and adds it and its ancestors if they are new.
func (t *rackTable) find(name string, at place) (int, error) {
	if i, ok := t.racks[name]; ok {
		return i, nil
	}
	s := Switch{Name: name, Rate: 1, RateAssumed: true, Capacity: Unlimited}
	if name != "/" {
		s.Parent = path.Dir(name)
		if _, err := t.find(s.Parent, at); err != nil {
			return 0, err
		}
	}
	t.racks[name] = len(t.switches)
	return t.racks[name], t.add(s, at)
}

// finish gives each switch its hosts, and notes the rule for those that were put in several racks.
func (t *rackTable) finish(rule string) {
	onRack := make([][]string, len(t.switches))
	for _, host := range t.hosts {
		onRack[t.rackOf[host]] = append(onRack[t.rackOf[host]], host)
	}
	for i, names := range onRack {
		t.switches[i].Hosts, t.switches[i].Workers = hostlist.Compress(names), len(names)
	}
	var moved choices
	for _, host := range t.moved {
		moved.add(host, t.switches[t.rackOf[host]].Name)
	}
	t.noteChoices(moved, "host is in several racks", "hosts are in several racks", rule)
}
