package cluster

import (
	"context"
	"fmt"
	"log/slog"
	"net/netip"

	"github.com/tributary/tributary/internal/base/netaddr"
)

// DefaultPort is where a coordinator gossips unless it is told otherwise.
const DefaultPort = 7946

// Config says how a member meets the others. An address is HOST or HOST:PORT.
type Config struct {
	// Join is the coordinator's gossip address, 127.0.0.1:7946 by default.
	// The coordinator itself ignores it.
	Join string
	// Bind is where to gossip, and its host is also where to accept links. The
	// default host is loopback. The default port is DefaultPort for a
	// coordinator, and a free one for the others.
	Bind string
	// Advertise is the host at which the others reach this member. By default it
	// is Bind's or, if that is a wildcard, the one that routes to Join.
	Advertise string

	// Key encrypts and authenticates all traffic. Without one, binding anything
	// but loopback is refused unless Insecure is set.
	Key      *Key
	Insecure bool

	// SlowGossip is for hundreds of members on one machine, which would
	// otherwise spend a core on gossip. A coordinator that has it also slows
	// everybody's heartbeats, and so takes a minute to notice a frozen member.
	SlowGossip bool
	// Log receives the member's events. Nil discards them.
	Log *slog.Logger
}

// addresses are those of a Config, resolved. Memberlist would bind every
// interface if it were given a host name.
type addresses struct {
	join, bind netip.AddrPort
	advertise  netip.Addr
}

func (c Config) resolve(ctx context.Context, role Role) (a addresses, err error) {
	port := uint16(DefaultPort)
	if role != Coordinator {
		port = 0
		if a.join, err = netaddr.Resolve(ctx, c.Join, DefaultPort); err != nil {
			return a, fmt.Errorf("cannot join: %w", err)
		}
	}
	if c.Bind == "" && a.join.Addr() == netip.IPv6Loopback() {
		c.Bind = "::1"
	}
	if a.bind, err = netaddr.Resolve(ctx, c.Bind, port); err != nil {
		return a, fmt.Errorf("cannot bind: %w", err)
	}
	if err := netaddr.Allow(a.bind, c.Key != nil || c.Insecure); err != nil {
		return a, err
	}
	if a.join.IsValid() && !a.join.Addr().IsLoopback() && a.bind.Addr().IsLoopback() {
		return a, fmt.Errorf("the coordinator at %s could not reach a member on loopback: "+
			"pass --bind with an address of this host, or 0.0.0.0", a.join)
	}
	a.advertise, err = c.advertised(ctx, a)
	return a, err
}

func (c Config) advertised(ctx context.Context, a addresses) (netip.Addr, error) {
	switch {
	case c.Advertise != "":
		addr, err := netaddr.Resolve(ctx, c.Advertise, 0)
		if err != nil || addr.Port() != 0 || addr.Addr().IsUnspecified() {
			return netip.Addr{}, fmt.Errorf("cannot advertise %q: give one host of this member, without a port", c.Advertise)
		}
		return addr.Addr(), nil
	case !a.bind.Addr().IsUnspecified():
		return a.bind.Addr(), nil
	case a.join.IsValid():
		return netaddr.Toward(a.join)
	default:
		return netaddr.OfHost(a.bind.Addr().Is4()), nil
	}
}
