package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"github.com/tributary/tributary/internal/base/netaddr"
)

// ErrKey means that this member and the cluster do not have the same key.
var ErrKey = errors.New("every member and client needs the same --key-file")

// Join makes one attempt to exchange membership with the coordinator, and returns it. It looks up
// the coordinator's name anew, and may change [Node.Self]. Unless the error is a mistake
// of the user's, such as [ErrKey], a later attempt may succeed.
func (n *Node) Join(ctx context.Context) (Member, error) {
	seeds, err := netaddr.ResolveAll(ctx, n.cfg.Join, DefaultPort)
	for _, seed := range seeds {
		coordinator, failure := n.joinAt(ctx, seed)
		if failure == nil {
			return coordinator, nil
		}
		err = cmp.Or(err, failure)
	}
	return Member{}, err
}

func (n *Node) joinAt(ctx context.Context, seed netip.AddrPort) (Member, error) {
	own, err := n.cfg.advertised(ctx, n.port.addr, seed)
	if own.Addr().IsLoopback() && n.outside.IsValid() {
		if better, err := n.cfg.advertised(ctx, n.port.addr, n.outside); err == nil {
			own = better
		}
	}
	if err == nil {
		err = n.cfg.mayJoin(seed, n.port.addr)
	}
	if err == nil {
		err = n.gossipAt(own)
	}
	if err != nil {
		return Member{}, err
	}
	coordinator, err := n.exchange(ctx, seed)
	if err != nil {
		return Member{}, err
	}
	// Debian gives a host's own name a loopback address. The coordinator knows which one other hosts use.
	if own.Addr().IsLoopback() && !n.port.addr.Addr().IsLoopback() && !coordinator.Addr.Addr().IsLoopback() && n.outside != coordinator.Addr {
		n.outside, n.coordinator = coordinator.Addr, coordinator
		return n.joinAt(ctx, seed)
	}
	// Of all the coordinator's addresses, this is the one known to work from here.
	coordinator.Addr, coordinator.LinkPort = seed, seed.Port()
	n.coordinator = coordinator
	return coordinator, nil
}

// exchange returns the coordinator at an address, as it describes itself.
func (n *Node) exchange(ctx context.Context, seed netip.AddrPort) (Member, error) {
	n.view.takeAnswer() // that of an attempt which was given up
	joined, list := make(chan error, 1), n.list
	go func() { // memberlist cannot be interrupted, but has a timeout of its own
		_, err := list.Join([]string{seed.String()})
		joined <- err
	}()
	select {
	case <-ctx.Done():
		return Member{}, ctx.Err()
	case err := <-joined:
		if err != nil {
			return Member{}, joinError(seed, err)
		}
	}
	if coordinator, ok := n.view.takeAnswer(); ok {
		return coordinator, nil
	}
	for _, m := range n.view.members() {
		if m.Role == Coordinator && m.Protocol != n.Self().Protocol { // of a release that does not introduce itself
			return m, nil
		}
	}
	return Member{}, fmt.Errorf("the member at %s is not a coordinator", seed)
}

// joinError reads memberlist's error, which comes only as text.
func joinError(seed netip.AddrPort, err error) error {
	text := err.Error()
	switch {
	case strings.Contains(text, errHTTP.Error()):
		return netaddr.Mistakef("%s is an HTTP port: --join takes the address in the coordinator's --bind, whose port is %d by default",
			seed, DefaultPort)
	case strings.Contains(text, "encryption is not configured"):
		return netaddr.Mistakef("the cluster at %s has a key and this member has none: %w", seed, ErrKey)
	case strings.Contains(text, "remote state is not encrypted"):
		return netaddr.Mistakef("the cluster at %s has no key and this member has one: %w", seed, ErrKey)
	case strings.Contains(strings.ToLower(text), "could decrypt"):
		return netaddr.Mistakef("the cluster at %s has a different key: %w", seed, ErrKey)
	}
	return fmt.Errorf("no coordinator answers at %s (%s)", seed, netaddr.Cause(err))
}
