package slurm

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
)

const shown = `SwitchName=a Level=0 LinkSpeed=1 Nodes=n[1-2]
SwitchName=b Level=0 LinkSpeed=1 Nodes=n[3-4]
SwitchName=top Level=1 LinkSpeed=1 Nodes=n[1-4] Switches=a,b
`

func TestTreeOfAllocation(t *testing.T) {
	for _, c := range []struct {
		name, shown, nodes string
		want               []string // switch<parent:hosts@proxy's node
		note               string
	}{
		{"every node", shown, "n1 n2 n3 n4", []string{"a<top:n[1-2]@n1", "b<top:n[3-4]@n3", "top<:@n2"}, ""},
		{"one rack", shown, "n3 n4", []string{"b<top:n[3-4]@n3", "top<:@n4"}, ""},
		{"one node", shown, "n2", []string{"a<top:n2@n2", "top<:@n2"}, ""},
		{"a node that is not listed", shown, "n1 x", []string{"a<top:n1@n1", "top<:x@x"}, "does not list x"},
		{"no speeds, and an empty rack", strings.NewReplacer("Speed=1", "Speed=0", "a,b", "a,b,c").Replace(shown) + "SwitchName=c Level=0 LinkSpeed=0 Nodes=\n", "n2", []string{"a<top:n2@n2", "top<:@n2"}, ""},
		{"no topology", "", "n1 n2", []string{"s0<:n[1-2]@n1"}, "one switch"},
		{"blocks", "BlockName=b1 BlockIndex=0 Nodes=n[1-2] BlockSize=2\n", "n1", []string{"s0<:n1@n1"}, "one switch"},
	} {
		t.Run(c.name, func(t *testing.T) {
			var notes string
			note := func(text string) { notes += text }
			whole, err := parseShown(c.shown, note)
			if err != nil {
				t.Fatal(err)
			}
			nodes := strings.Fields(c.nodes)
			tree, err := restrict(whole, nodes, note)
			if err != nil {
				t.Fatal(err)
			}
			var got []string
			for i, node := range proxyNodes(tree) {
				s := tree.Switch(i)
				if tree.InPath(i) {
					t.Errorf("%s has its proxy in path", s.Name)
				}
				got = append(got, fmt.Sprintf("%s<%s:%s@%s", s.Name, s.Parent, s.Hosts, node))
			}
			if !slices.Equal(got, c.want) || tree.Workers() != len(nodes) {
				t.Errorf("got %q with %d workers, want %q", got, tree.Workers(), c.want)
			}
			if !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
				t.Errorf("noted %q, want %q", notes, c.note)
			}
		})
	}
}

func TestMembersStayOnLoopbackWithTheCoordinator(t *testing.T) {
	for coordinator, want := range map[string]string{"127.0.0.1": "127.0.0.1", "192.0.2.1": "0.0.0.0", "2001:db8::1": "::"} {
		if got := memberBind(netip.MustParseAddr(coordinator)); got != want {
			t.Errorf("with the coordinator at %s, members bind %s, want %s", coordinator, got, want)
		}
	}
}

func FuzzParseShown(f *testing.F) {
	f.Add(shown)
	f.Fuzz(func(t *testing.T, text string) {
		if len(text) > 200 {
			return
		}
		whole, err := parseShown(text, func(string) {})
		if err != nil {
			return
		}
		if tree, err := restrict(whole, []string{"n1"}, func(string) {}); err != nil || tree.Workers() != 1 || len(proxyNodes(tree)) != tree.Len() {
			t.Fatalf("cannot place one node in %q: %v", text, err)
		}
	})
}
