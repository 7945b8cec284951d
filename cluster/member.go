package cluster

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Role is what a member does.
type Role string

// The roles.
const (
	Coordinator Role = "coordinator"
	Proxy       Role = "proxy"
	Worker      Role = "worker"
)

// A Member is one run of a coordinator, proxy or worker, as gossip describes it.
//
// Deprecated: This is for Tributary's own packages. The runtime's Status lists the members.
type Member struct {
	// ID is new at every start, and with every new address. It is the name that
	// memberlist sees, which would ignore a member that came back under its old one.
	ID       string
	Role     Role
	Name     string
	Switch   string         // that a worker is on, if it knows, or that a proxy with a name of its own serves
	Addr     netip.AddrPort // as it advertises it; the port is 0 if it only dials out
	LinkPort uint16         // where it accepts links, which is Addr's port
	Protocol int            // the version of what it speaks on links

	started int64 // Unix nanoseconds
}

// Limits on names, in bytes, that keep the metadata within memberlist's 512.
const (
	maxWorkerName = 200
	maxSwitchName = 255
)

func (m Member) check() error {
	limit := maxSwitchName
	if m.Role == Worker || m.Switch != "" {
		limit = maxWorkerName
	}
	switch {
	case m.Role != Coordinator && m.Role != Proxy && m.Role != Worker:
		return fmt.Errorf("unknown role %.20q", m.Role)
	case m.Name == "":
		return fmt.Errorf("a %s needs a name", m.Role)
	case m.Role == Coordinator && m.Switch != "":
		return errors.New("a coordinator has no switch")
	}
	return errors.Join(checkName(m.Name, limit), checkName(m.Switch, maxSwitchName))
}

func checkName(name string, limit int) error {
	if len(name) > limit {
		return fmt.Errorf("the name %.20q... is longer than %d bytes", name, limit)
	}
	if !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("the name %q has control characters or is not UTF-8", name)
	}
	return nil
}

// metadata has one field a line. Later versions may add lines but must keep these,
// so that any two versions can at least tell each other apart.
func (m Member) metadata() []byte {
	return fmt.Appendf(nil, "%d\n%s\n%s\n%s\n%d\n%d", m.Protocol, m.Role, m.Name, m.Switch, m.LinkPort, m.started)
}

// introduction adds to the metadata what memberlist otherwise tells.
func (m Member) introduction() []byte {
	return fmt.Appendf(nil, "%s\n%s\n%s", m.ID, m.Addr, m.metadata())
}

func parseIntroduction(data []byte) (Member, error) {
	id, rest, _ := strings.Cut(string(data), "\n")
	address, rest, _ := strings.Cut(rest, "\n")
	m, err1 := parseMetadata([]byte(rest))
	addr, err2 := netip.ParseAddrPort(address)
	m.ID, m.Addr = id, addr
	return m, errors.Join(err1, err2, checkName(id, maxWorkerName))
}

func parseMetadata(data []byte) (Member, error) {
	lines := strings.Split(string(data), "\n")
	if len(lines) < 6 {
		return Member{}, errors.New("not a Tributary member")
	}
	protocol, err1 := strconv.Atoi(lines[0])
	port, err2 := strconv.ParseUint(lines[4], 10, 16)
	started, err3 := strconv.ParseInt(lines[5], 10, 64)
	m := Member{
		Protocol: protocol, Role: Role(lines[1]), Name: lines[2], Switch: lines[3],
		LinkPort: uint16(port), started: started,
	}
	return m, errors.Join(err1, err2, err3, m.check())
}
