package ranks

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/base/netaddr"
)

// addressOf returns that of a network interface, or of the first in a list with commas.
func addressOf(interfaces string) (string, error) {
	name, _, _ := strings.Cut(interfaces, ",")
	var addrs []net.Addr
	if found, err := net.InterfaceByName(name); err == nil {
		addrs, _ = found.Addrs()
	}
	for _, a := range addrs {
		if p, err := netip.ParsePrefix(a.String()); err == nil && !p.Addr().IsLinkLocalUnicast() {
			return p.Addr().String(), nil
		}
	}
	return "", fmt.Errorf("GLOO_SOCKET_IFNAME names %q, but this host has no such interface with an address", name)
}

// addressToward returns the address of this host that routes to the coordinator.
func addressToward(ctx context.Context, join string) (string, error) {
	coordinator, err := netaddr.Resolve(ctx, join, cluster.DefaultPort)
	if err != nil {
		return "", fmt.Errorf("cannot join: %w", err)
	}
	own, err := netaddr.Toward(coordinator)
	return own.String(), err
}

// nextPort returns the coordinator's address, given that of the worker beside it.
// If that names no port, the coordinator too gets a free one.
func nextPort(address string) string {
	host, text, err := net.SplitHostPort(address)
	if err != nil {
		return net.JoinHostPort(strings.Trim(address, "[]"), "0")
	}
	if port, _ := strconv.Atoi(text); port > 0 {
		return net.JoinHostPort(host, strconv.Itoa(port+1))
	}
	return address
}
