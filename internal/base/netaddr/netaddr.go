// Package netaddr turns the addresses that users type into sockets that bind exactly those.
package netaddr

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// Resolve reads HOST or HOST:PORT. No host means loopback, and a name gives its first IPv4 address if it has one.
func Resolve(ctx context.Context, address string, defaultPort uint16) (netip.AddrPort, error) {
	host, port := strings.Trim(address, "[]"), uint64(defaultPort)
	if h, p, err := net.SplitHostPort(address); err == nil {
		if port, err = strconv.ParseUint(p, 10, 16); err != nil {
			return netip.AddrPort{}, fmt.Errorf("%q is not HOST or HOST:PORT", address)
		}
		host = h
	}
	ips, err := net.DefaultResolver.LookupNetIP(ctx, "ip", cmp.Or(host, "127.0.0.1"))
	if err != nil {
		return netip.AddrPort{}, fmt.Errorf("the host of %q is unknown: %w", address, err)
	}
	first := max(0, slices.IndexFunc(ips, func(ip netip.Addr) bool { return ip.Unmap().Is4() }))
	return netip.AddrPortFrom(ips[first].Unmap(), uint16(port)), nil
}

// Allow refuses to bind beyond loopback unless the user has a key, or has said that none is wanted.
func Allow(addr netip.AddrPort, permitted bool) error {
	if permitted || addr.Addr().IsLoopback() {
		return nil
	}
	return fmt.Errorf("binding %s would let anyone on the network in: pass --key-file (see 'tributary keygen'), or --insecure",
		addr.Addr())
}

// Listen binds addr for TCP. Unlike net.Listen, it does not take 0.0.0.0 to include IPv6.
func Listen(ctx context.Context, addr netip.AddrPort) (net.Listener, error) {
	network := "tcp"
	if addr.Addr().Is4() {
		network = "tcp4"
	}
	l, err := new(net.ListenConfig).Listen(ctx, network, addr.String())
	if err != nil {
		return nil, BindError(addr, err)
	}
	return l, nil
}

// BindError shortens a failure to bind. It reads the text, which is all that memberlist passes on.
func BindError(addr netip.AddrPort, err error) error {
	text := err.Error()
	cause := strings.TrimSpace(text[strings.LastIndex(text, ": ")+1:])
	if strings.Contains(cause, "in use") {
		cause += ": stop what holds it, or choose another port"
	}
	return fmt.Errorf("cannot bind %s: %s", addr, cause)
}

// Of returns the address of a TCP or UDP socket.
func Of(addr net.Addr) netip.AddrPort {
	parsed, _ := netip.ParseAddrPort(addr.String())
	return parsed
}

// Toward returns the address of this host that routes to peer. It sends nothing.
func Toward(peer netip.AddrPort) (netip.Addr, error) {
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(peer))
	if err != nil {
		return netip.Addr{}, fmt.Errorf("no interface reaches %s: %w", peer.Addr(), err)
	}
	defer conn.Close()
	return Of(conn.LocalAddr()).Addr(), nil
}

// OfHost returns the first address of this host, in the given family, that others might reach.
func OfHost(ipv4 bool) netip.Addr {
	addrs, _ := net.InterfaceAddrs()
	for _, a := range addrs {
		if p, err := netip.ParsePrefix(a.String()); err == nil && p.Addr().IsGlobalUnicast() && p.Addr().Is4() == ipv4 {
			return p.Addr()
		}
	}
	if ipv4 {
		return netip.AddrFrom4([4]byte{127, 0, 0, 1})
	}
	return netip.IPv6Loopback()
}
