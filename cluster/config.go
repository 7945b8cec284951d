package cluster

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/netip"
	"strings"

	"github.com/tributary/tributary/internal/base/netaddr"
)

// DefaultPort is that of a coordinator, unless it is told otherwise.
const DefaultPort = 7946

// Config says how a member meets the others. An address is HOST or HOST:PORT.
type Config struct {
	// Join is the coordinator's address, 127.0.0.1:7946 by default. A name is
	// looked up at each attempt to join. The coordinator itself ignores it.
	Join string
	// Bind is the member's one port, for gossip and links, over TCP and UDP. The
	// default host is loopback. The default port is DefaultPort for a
	// coordinator, and a free one for the others.
	Bind string
	// Advertise is the address at which the others reach that port. Its default host is
	// Bind's or, if that is a wildcard, the one that routes to Join. Its default port is Bind's.
	Advertise string
	// DialOnly is for a worker that nobody can dial. It opens no port, ignores Bind and Advertise,
	// and merges for nobody. Without it, the coordinator finds out by trying.
	DialOnly bool

	// Key encrypts and authenticates all traffic. Without one, binding or joining
	// anything but loopback is refused unless Insecure is set.
	Key      *Key
	Insecure bool

	// SlowGossip is for hundreds of members on one machine, which would
	// otherwise spend a core on gossip. A coordinator that has it also slows
	// everybody's heartbeats, and so takes a minute to notice a frozen member.
	SlowGossip bool
	// Log receives the member's events. Nil discards them.
	Log *slog.Logger
}

// toBind returns where the member is to listen, having refused all that is wrong already.
func (c Config) toBind(ctx context.Context, role Role) (bind netip.AddrPort, err error) {
	var seed netip.AddrPort
	port := uint16(DefaultPort)
	if role != Coordinator {
		port = 0
		if seed, err = netaddr.Resolve(ctx, c.Join, DefaultPort); netaddr.IsMistake(err) { // a name may resolve later
			return bind, fmt.Errorf("cannot join: %w", err)
		}
	}
	switch {
	case c.DialOnly && role != Worker:
		return bind, fmt.Errorf("a %s is of no use unless it can be dialled", role)
	case c.DialOnly:
		return bind, c.mayJoin(seed, bind)
	case c.Bind == "" && seed.Addr() == netip.IPv6Loopback():
		c.Bind = "::1"
	}
	if bind, err = netaddr.Resolve(ctx, c.Bind, port); err != nil {
		return bind, fmt.Errorf("cannot bind: %w", err)
	}
	if err := netaddr.Allow(bind, c.Key != nil || c.Insecure); err != nil {
		return bind, err
	}
	if _, err := c.advertised(ctx, bind, netip.AddrPort{}); err != nil {
		return bind, err
	}
	return bind, c.mayJoin(seed, bind)
}

// mayJoin refuses what is most likely an oversight beside a coordinator on another host: the default Bind, or no key.
func (c Config) mayJoin(seed, bound netip.AddrPort) error {
	switch {
	case !seed.IsValid() || seed.Addr().IsLoopback():
	case bound.Addr().IsLoopback() && c.Advertise == "":
		return netaddr.Mistakef("the coordinator at %s could not reach a member on loopback: "+
			"pass --bind with an address of this host or 0.0.0.0, or give a worker --dial-only", seed)
	case c.Key == nil && !c.Insecure:
		return netaddr.Mistakef("joining %s would let anyone on the network send jobs here: pass --key-file, or --insecure", seed)
	}
	return nil
}

// advertised returns the address of a member that has bound a port, or else only dials out and so has port 0.
// Toward is the coordinator's, if that is known.
func (c Config) advertised(ctx context.Context, bound, toward netip.AddrPort) (netip.AddrPort, error) {
	own, port := bound.Addr(), bound.Port()
	if c.Advertise != "" && !c.DialOnly {
		given, err := netaddr.Resolve(ctx, c.Advertise, 0)
		if err != nil {
			return given, fmt.Errorf("cannot advertise: %w", err)
		}
		if given.Addr().IsUnspecified() {
			return given, fmt.Errorf("cannot advertise %q: give the one host at which the others reach this member", c.Advertise)
		}
		if port = cmp.Or(given.Port(), port); !strings.HasPrefix(c.Advertise, ":") || given.Addr().Is6() {
			own = given.Addr()
		}
	}
	var err error
	switch {
	case own.IsValid() && !own.IsUnspecified():
	case !toward.IsValid() || own.Is4() && !toward.Addr().Is4():
		own = netaddr.OfHost(own.Is4())
	default:
		own, err = netaddr.Toward(toward)
	}
	return netip.AddrPortFrom(own, port), err
}
