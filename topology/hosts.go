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
	found, short := -1, shortName(host)
	for listed, i := range t.hosts {
		if !strings.EqualFold(listed, host) && !strings.EqualFold(listed, short) && !strings.EqualFold(shortName(listed), host) {
			continue
		}
		if found >= 0 && found != i {
			return 0, false
		}
		found = i
	}
	return max(found, 0), found >= 0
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
	t.hosts = make(map[string]int, total)
	for i, s := range t.switches {
		hosts, _ := hostlist.Expand(s.Hosts) // Count has accepted it
		for _, host := range hosts {
			if other, taken := t.hosts[host]; taken {
				return t.blame(i, "host %q is already on switch %q; list each host once", host, t.switches[other].Name)
			}
			t.hosts[host] = i
		}
	}
	return nil
}
