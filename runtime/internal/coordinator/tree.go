package coordinator

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/base/hostlist"
	"github.com/tributary/tributary/internal/base/listing"
	"github.com/tributary/tributary/topology"
)

// maxAdded is how many switches members may add to a topology.
const maxAdded = 4096

// A treeVersion is one topology, with the switches that members have added to it. No switch ever
// leaves one. A job keeps the version that it started with, since the order of its sums depends on it.
// The coordinator's mutex guards it.
type treeVersion struct {
	tree     *topology.Tree
	declared *topology.Tree         // the same without what members have added
	added    map[string]addedSwitch // by name
	unknown  bool                   // whether nobody has given a topology
	byHost   map[string]string      // for predecessorsSwitch; nil until it is needed
	// former holds the switch of each member, by ID, once another version is in force. Until then it is nil.
	former map[int]string
}

type addedSwitch struct {
	topology.Switch
	byParent bool // whether a proxy's --parent has described it, and not just some member's --switch named it
}

// newTreeVersion takes nil for a network that nobody has described, which starts as one switch.
func newTreeVersion(declared *topology.Tree) *treeVersion {
	v := &treeVersion{unknown: declared == nil, added: map[string]addedSwitch{}}
	if v.unknown {
		declared, _ = topology.New([]topology.Switch{undescribed("/", "")}) // which is valid
	}
	v.tree, v.declared = declared, declared
	return v
}

func undescribed(name, parent string) topology.Switch {
	return topology.Switch{Name: name, Parent: parent, Rate: 1, RateAssumed: true, Capacity: topology.Unlimited, Proxy: topology.ProxyOnHost}
}

func (v *treeVersion) has(name string) bool {
	_, ok := v.tree.Index(name)
	return ok
}

func (v *treeVersion) root() string { return v.tree.Switch(v.tree.Root()).Name }

// switchFor returns the switch of a member that has asked for one, or for "". It may add to the tree.
func (v *treeVersion) switchFor(p *peer, asked string) (string, error) {
	if p.Role == cluster.Proxy {
		if asked = cmp.Or(asked, p.Name); p.hello.Parent != "" {
			return asked, v.graft(addedSwitch{byParent: true, Switch: topology.Switch{
				Name: asked, Parent: p.hello.Parent, Rate: cmp.Or(p.hello.Rate, 1), RateAssumed: p.hello.Rate == 0, Capacity: topology.Unlimited,
			}})
		}
	}
	if _, ok := v.declared.Index(asked); ok || v.added[asked].byParent {
		return asked, nil
	}
	// Slurm gives the switches from the top down, and then its own name for the host, which may have dots.
	slurm := strings.Split(strings.TrimSuffix(p.hello.SlurmPath, cmp.Or(p.hello.Hosts...)), ".")
	slurm, node := slurm[:len(slurm)-1], slurm[len(slurm)-1]
	for _, host := range append([]string{node, p.Name}, p.hello.Hosts...) {
		if i, ok := v.declared.SwitchOf(host); ok {
			return v.declared.Switch(i).Name, nil
		}
	}
	switch {
	case strings.HasPrefix(asked, "/"):
		return v.grow(asked)
	case asked != "" && v.unknown:
		return asked, v.graft(addedSwitch{Switch: undescribed(asked, v.root())})
	case asked != "":
		return "", fmt.Errorf("the coordinator's tree has no switch %q: name one that it has, or add it with a path such as /rack1 or a proxy's --parent", asked)
	case v.unknown:
		return v.grow("/" + strings.Join(slurm, "/"))
	}
	for _, above := range slices.Backward(slurm) {
		if v.has(above) {
			return above, nil
		}
	}
	if v.declared.Len() == 1 {
		return v.root(), nil
	}
	if name := v.predecessorsSwitch(p); name != "" {
		return name, nil
	}
	return "", fmt.Errorf("no switch of the coordinator's tree lists the host %q or the name %q: pass --switch", cmp.Or(p.hello.Hosts...), p.Name)
}

// predecessorsSwitch is for a worker that was restarted under its default name, HOST-PID. It returns
// the switch that lists such a name of the same host, or "" unless exactly one does.
func (v *treeVersion) predecessorsSwitch(p *peer) string {
	if v.byHost == nil {
		v.byHost = map[string]string{}
		for _, s := range v.declared.Switches() {
			names, _ := hostlist.Expand(s.Hosts) // the tree has checked it
			for _, name := range names {
				host := withoutPID(name)
				if other, seen := v.byHost[host]; !seen {
					v.byHost[host] = s.Name
				} else if other != s.Name {
					v.byHost[host] = ""
				}
			}
		}
	}
	if host := withoutPID(p.Name); host != "" && slices.Contains(p.hello.Hosts, host) {
		return v.byHost[host]
	}
	return ""
}

// withoutPID returns "" unless a name ends in a hyphen and digits.
func withoutPID(name string) string {
	if rest := strings.TrimRight(name, "0123456789"); rest != name && strings.HasSuffix(rest, "-") {
		return rest[:len(rest)-1]
	}
	return ""
}

// grow follows a path down from the root. A level that the tree lacks becomes a switch, named by the path down to it.
func (v *treeVersion) grow(to string) (string, error) {
	at, walked := v.root(), ""
	for level := range strings.FieldsFuncSeq(path.Clean(to), func(r rune) bool { return r == '/' }) {
		walked += "/" + level
		i, named := v.declared.Index(level)
		switch {
		case v.has(walked):
			at = walked
		case named && (v.declared.Switch(i).Parent == at || walked == "/"+at):
			at = level
		default:
			if err := v.graft(addedSwitch{Switch: undescribed(walked, at)}); err != nil {
				return "", err
			}
			at = walked
		}
	}
	return at, nil
}

// graft adds a switch. Those added are kept in the order of their names, so that
// the order of sums does not depend on which member joined first.
func (v *treeVersion) graft(s addedSwitch) error {
	if i, ok := v.tree.Index(s.Name); ok {
		if known := v.tree.Switch(i); known.Parent != s.Parent {
			return fmt.Errorf("the coordinator's tree has switch %q below %q, not below %q", s.Name, known.Parent, s.Parent)
		}
		if earlier, ok := v.added[s.Name]; !ok || earlier == s {
			return nil
		}
	} else if len(v.added) == maxAdded {
		return fmt.Errorf("members have added %d switches, which is the limit: give the coordinator a --topology", maxAdded)
	}
	added := maps.Clone(v.added)
	added[s.Name] = s
	switches := v.declared.Switches()
	for _, name := range slices.SortedFunc(maps.Keys(added), listing.Compare) {
		switches = append(switches, added[name].Switch)
	}
	tree, err := topology.New(switches)
	if err != nil {
		return err
	}
	v.tree, v.added = tree, added
	return nil
}

// switchOf returns the name of a live member's. One that has joined since this version was
// replaced goes where it would have gone then, or else on the root.
func (v *treeVersion) switchOf(p *peer) string {
	if v.former == nil {
		return p.Switch
	}
	name, ok := v.former[p.id]
	if !ok {
		var err error
		if name, err = v.switchFor(p, p.asked); err != nil {
			name = v.root()
		}
		v.former[p.id] = name
	}
	return name
}
