package cluster

import (
	"bytes"
	"context"
	"errors"
	"net"
	"net/netip"
	"sync"
	"syscall"
	"time"

	"github.com/hashicorp/memberlist"

	"github.com/tributary/tributary/internal/base/lobby"
	"github.com/tributary/tributary/internal/base/netaddr"
)

// gossipMark is the first byte of memberlist's streams, where it announces a label.
// No link begins with it: TLS begins with 22, and a frame with the top byte of a small length.
const gossipMark = 244

// A port is a member's only one. Its UDP side is for gossip, and its TCP side for gossip and links.
// That of a member which only dials out has no sockets.
type port struct {
	addr netip.AddrPort
	tcp  *net.TCPListener
	udp  *net.UDPConn

	packets chan *memberlist.Packet
	streams chan net.Conn
	links   *links

	lobby      lobby.Lobby
	ctx        context.Context
	stop       context.CancelFunc
	goroutines sync.WaitGroup
}

func newPort() *port {
	p := &port{packets: make(chan *memberlist.Packet), streams: make(chan net.Conn)}
	p.ctx, p.stop = context.WithCancel(context.Background())
	p.links = &links{port: p, accepted: make(chan net.Conn)}
	p.links.ctx, p.links.stop = context.WithCancel(p.ctx)
	return p
}

// bind takes both sides of a port. Port 0 stands for one that is free on both.
func (p *port) bind(ctx context.Context, addr netip.AddrPort) (err error) {
	const attempts = 10
	for range attempts {
		if p.tcp, err = netaddr.Listen(ctx, addr); err != nil {
			return err
		}
		p.addr = netip.AddrPortFrom(addr.Addr(), netaddr.Of(p.tcp.Addr()).Port())
		if p.udp, err = netaddr.ListenUDP(p.addr); err == nil {
			_ = p.udp.SetReadBuffer(2 << 20) // the system may allow less
			p.goroutines.Go(p.accept)
			p.goroutines.Go(p.receive)
			return nil
		}
		if _ = p.tcp.Close(); addr.Port() != 0 {
			break
		}
	}
	return err
}

func (p *port) close() {
	p.stop()
	if p.udp != nil {
		_, _ = p.tcp.Close(), p.udp.Close()
	}
	p.goroutines.Wait()
}

func (p *port) receive() {
	buffer := make([]byte, 4<<10) // gossip sends 1,400 bytes at most
	for {
		n, from, err := p.udp.ReadFrom(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err == nil && n > 0 {
			select {
			case p.packets <- &memberlist.Packet{Buf: bytes.Clone(buffer[:n]), From: from, Timestamp: time.Now()}:
			case <-p.ctx.Done():
			}
		}
	}
}

func (p *port) accept() {
	for {
		conn, ok := p.lobby.Accept(p.tcp)
		if !ok {
			return
		}
		p.goroutines.Go(func() {
			if !p.handOver(conn) {
				_ = conn.Close()
			}
		})
	}
}

// handOver gives a connection to gossip or to links, as its first byte says.
func (p *port) handOver(conn net.Conn) bool {
	defer context.AfterFunc(p.ctx, func() { _ = conn.Close() })()
	leave := p.lobby.Enter(conn)
	first, err := peek(conn)
	if leave(); err != nil {
		return false
	}
	to, wanted := p.links.accepted, p.links.ctx
	if first == gossipMark {
		to, wanted = p.streams, p.ctx
	}
	select {
	case to <- conn:
		return true
	case <-wanted.Done():
	case <-time.After(lobby.Patience): // nobody is taking any yet
	}
	return false
}

// peek leaves the byte in the kernel, so that links get the bare socket, which they read in a way of their own.
func peek(conn net.Conn) (byte, error) {
	tcp, _ := conn.(*net.TCPConn)
	raw, err := tcp.SyscallConn()
	if err != nil {
		return 0, err
	}
	var first [1]byte
	var n int
	err = raw.Read(func(fd uintptr) bool {
		var err error
		n, _, err = syscall.Recvfrom(int(fd), first[:], syscall.MSG_PEEK)
		return !errors.Is(err, syscall.EAGAIN)
	})
	if err == nil && n < 1 {
		err = net.ErrClosed
	}
	return first[0], err
}

// links is the listener for all of a port's connections that are not gossip.
type links struct {
	port     *port
	accepted chan net.Conn
	ctx      context.Context
	stop     context.CancelFunc
}

func (l *links) Accept() (net.Conn, error) {
	select {
	case conn := <-l.accepted:
		return conn, nil
	case <-l.ctx.Done():
		return nil, net.ErrClosed
	}
}

func (l *links) Addr() net.Addr { return net.TCPAddrFromAddrPort(l.port.addr) }

// Close leaves the port open for gossip.
func (l *links) Close() error {
	l.stop()
	return nil
}

// SyscallConn gives the socket, for options that its connections are to inherit.
func (l *links) SyscallConn() (syscall.RawConn, error) { return l.port.tcp.SyscallConn() }
