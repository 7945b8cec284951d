package cluster

import (
	"bytes"
	"errors"
	"net"
	"net/netip"
	"time"

	"github.com/hashicorp/memberlist"
)

// A transport is a port as memberlist uses it.
type transport struct{ *port }

func (transport) FinalAdvertiseAddr(ip string, port int) (net.IP, int, error) {
	addr, err := netip.ParseAddr(ip)
	return addr.AsSlice(), port, err
}

func (t transport) PacketCh() <-chan *memberlist.Packet { return t.packets }
func (t transport) StreamCh() <-chan net.Conn           { return t.streams }

// Shutdown leaves the port to its node.
func (transport) Shutdown() error { return nil }

func (t transport) WriteTo(packet []byte, addr string) (time.Time, error) {
	to, err := netip.ParseAddrPort(addr)
	switch {
	case t.udp == nil:
		err = errors.ErrUnsupported
	case err == nil:
		_, err = t.udp.WriteToUDPAddrPort(packet, to)
	}
	return time.Now(), err
}

func (t transport) DialTimeout(addr string, timeout time.Duration) (net.Conn, error) {
	conn, err := (&net.Dialer{Timeout: timeout}).DialContext(t.ctx, "tcp", addr)
	if tcp, ok := conn.(*net.TCPConn); ok {
		return &stream{TCPConn: tcp}, nil
	}
	return nil, err
}

var errHTTP = errors.New("it speaks HTTP")

// A stream is one request of gossip and its answer. It tells when that comes from a web server.
type stream struct {
	*net.TCPConn
	answered bool
}

func (s *stream) Read(p []byte) (int, error) {
	if s.answered {
		return s.TCPConn.Read(p)
	}
	s.answered = true
	// A web server waits for the end of a line, which the request may lack.
	defer time.AfterFunc(time.Second, func() { _ = s.CloseWrite() }).Stop()
	n, err := s.TCPConn.Read(p)
	if bytes.HasPrefix(p[:n], []byte("HTTP/")) {
		return 0, errHTTP
	}
	return n, err
}
