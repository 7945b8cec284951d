package topology

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/tributary/tributary/internal/base/hostlist"
)

const maxHosts = 1 << 22

var errTooManyHosts = fmt.Errorf("there are more than the limit of %d hosts", maxHosts)

// SwitchOf returns the index of the switch whose Hosts has host. If none has
// exactly that name, case is ignored and a name without a domain matches the
// same name with one, provided that this leaves only one switch.
func (t *Tree) SwitchOf(host string) (int, bool) {
	if i, ok := t.hosts[host]; ok {
		return i, true
	}
	found, name, short := -1, strings.ToLower(host), strings.ToLower(shortName(host))
	for _, candidate := range []struct {
		index map[string]int
		name  string
	}{{t.hosts, name}, {t.hosts, short}, {t.lowerHosts, name}, {t.lowerHosts, short}, {t.shortHosts, name}} {
		if i, ok := candidate.index[candidate.name]; ok {
			if i == several || found >= 0 && found != i {
				return 0, false
			}
			found = i
		}
	}
	return max(found, 0), found >= 0
}

// several stands for the switch of a name that hosts of different switches have.
const several = -1

// alias enters another name of a host, unless that is the host's own.
func alias(index map[string]int, host, name string, i int) {
	if other, ok := index[name]; ok && other != i {
		i = several
	}
	if name != host {
		index[name] = i
	}
}

func shortName(host string) string {
	short, _, dotted := strings.Cut(host, ".")
	if dotted {
		if _, err := netip.ParseAddr(host); err == nil {
			return host
		}
	}
	return short
}

func (t *Tree) indexHosts() error {
	total := 0
	for i, s := range t.switches {
		n, err := hostlist.Count(s.Hosts)
		if total += n; err == nil && total > maxHosts {
			err = errTooManyHosts
		}
		if err != nil {
			return t.blame(i, "%w", err)
		}
	}
	t.hosts, t.lowerHosts, t.shortHosts = make(map[string]int, total), map[string]int{}, map[string]int{}
	for i, s := range t.switches {
		hosts, _ := hostlist.Expand(s.Hosts) // Count has accepted it
		for _, host := range hosts {
			if other, taken := t.hosts[host]; taken {
				return t.blame(i, "host %q is already on switch %q; list each host once", host, t.switches[other].Name)
			}
			t.hosts[host] = i
			lower := strings.ToLower(host)
			alias(t.lowerHosts, host, lower, i)
			alias(t.shortHosts, lower, shortName(lower), i)
		}
	}
	return nil
}
