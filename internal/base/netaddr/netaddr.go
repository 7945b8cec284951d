// Package netaddr turns the addresses that users type into sockets that bind exactly those.
package netaddr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// A mistake is an error that waiting will not mend.
type mistake struct{ error }

func (m mistake) Unwrap() error { return m.error }

// Mistakef returns an error for which [IsMistake] is true.
func Mistakef(format string, args ...any) error { return mistake{fmt.Errorf(format, args...)} }

// IsMistake reports whether err is the user's to mend, so that trying again is of no use.
func IsMistake(err error) bool { return errors.As(err, new(mistake)) }

// Resolve returns the first address of [ResolveAll].
func Resolve(ctx context.Context, address string, defaultPort uint16) (netip.AddrPort, error) {
	all, err := ResolveAll(ctx, address, defaultPort)
	if err != nil {
		return netip.AddrPort{}, err
	}
	return all[0], nil
}

// ResolveAll reads HOST or HOST:PORT. No host means loopback, and a name gives its IPv4 addresses first.
func ResolveAll(ctx context.Context, address string, defaultPort uint16) ([]netip.AddrPort, error) {
	host, port := strings.Trim(address, "[]"), uint64(defaultPort)
	var err error
	if h, p, noPort := net.SplitHostPort(address); noPort == nil {
		host = h
		port, err = strconv.ParseUint(p, 10, 16)
	}
	ip, notIP := netip.ParseAddr(cmp.Or(host, "127.0.0.1"))
	switch {
	case err != nil || notIP != nil && strings.ContainsAny(host, ":/ "):
		return nil, Mistakef("%q is not HOST or HOST:PORT", address)
	case notIP == nil: // the resolver would add 0.0.0.0 to ::
		return []netip.AddrPort{netip.AddrPortFrom(ip.Unmap(), uint16(port))}, nil
	}
	ips, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	if err != nil {
		return nil, fmt.Errorf("the host of %q is unknown (%s)", address, Cause(err))
	}
	var four, six []netip.AddrPort
	for _, ip := range ips {
		if addr := netip.AddrPortFrom(ip.Unmap(), uint16(port)); addr.Addr().Is4() {
			four = append(four, addr)
		} else {
			six = append(six, addr)
		}
	}
	return slices.Concat(four, six), nil
}

// Allow refuses to bind beyond loopback unless the user has a key, or has said that none is wanted.
func Allow(addr netip.AddrPort, permitted bool) error {
	if permitted || addr.Addr().IsLoopback() {
		return nil
	}
	return fmt.Errorf("binding %s would let anyone on the network in: pass --key-file (see 'tributary keygen'), or --insecure",
		addr.Addr())
}

// Listen binds addr for TCP. Unlike net.Listen, it does not take 0.0.0.0 to include IPv6. But :: includes IPv4.
func Listen(ctx context.Context, addr netip.AddrPort) (*net.TCPListener, error) {
	l, err := new(net.ListenConfig).Listen(ctx, family("tcp", addr), addr.String())
	tcp, _ := l.(*net.TCPListener)
	return tcp, bindError(addr, err)
}

// ListenUDP is [Listen] for UDP.
func ListenUDP(addr netip.AddrPort) (*net.UDPConn, error) {
	conn, err := net.ListenUDP(family("udp", addr), net.UDPAddrFromAddrPort(addr))
	return conn, bindError(addr, err)
}

func family(network string, addr netip.AddrPort) string {
	if addr.Addr().Is4() {
		return network + "4"
	}
	return network
}

func bindError(addr netip.AddrPort, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.EADDRINUSE):
		return fmt.Errorf("cannot bind %s: %s: stop what holds it, or choose another port", addr, Cause(err))
	}
	return fmt.Errorf("cannot bind %s: %s", addr, Cause(err))
}

// Cause returns the last words of a network error, which are the same from one attempt to the next.
func Cause(err error) string {
	text := err.Error()
	return strings.TrimSpace(text[strings.LastIndex(text, ": ")+1:])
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

// OfHost returns the first address of this host that others might reach. It is one of IPv6 if that is allowed and there is one.
func OfHost(onlyIPv4 bool) netip.Addr {
	var found netip.Addr
	addrs, _ := net.InterfaceAddrs()
	for _, a := range addrs {
		switch p, err := netip.ParsePrefix(a.String()); {
		case err != nil || !p.Addr().IsGlobalUnicast():
		case p.Addr().Is4() == onlyIPv4:
			return p.Addr()
		case p.Addr().Is4():
			found = cmp.Or(found, p.Addr())
		}
	}
	if onlyIPv4 {
		return netip.AddrFrom4([4]byte{127, 0, 0, 1})
	}
	return cmp.Or(found, netip.IPv6Loopback())
}
