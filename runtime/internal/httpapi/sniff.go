package httpapi

import (
	"bufio"
	"crypto/tls"
	"net"
	"sync"
)

// A sniffer accepts both TLS and plain connections.
type sniffer struct {
	net.Listener
	config *tls.Config
}

func (s sniffer) Accept() (net.Conn, error) {
	conn, err := s.Listener.Accept()
	if err != nil {
		return nil, err
	}
	// The first byte is awaited in the first Read, where the server's deadline applies.
	return &sniffedConn{Conn: conn, stream: sync.OnceValue(func() net.Conn {
		const handshake = 0x16 // the type of a TLS record, and no HTTP method's first letter
		peeked := peekedConn{conn, bufio.NewReader(conn)}
		if first, err := peeked.buffer.Peek(1); err == nil && first[0] == handshake {
			return tls.Server(peeked, s.config)
		}
		return peeked
	})}, nil
}

type sniffedConn struct {
	net.Conn
	stream func() net.Conn
}

func (c *sniffedConn) Read(p []byte) (int, error)  { return c.stream().Read(p) }
func (c *sniffedConn) Write(p []byte) (int, error) { return c.stream().Write(p) }

func (c *sniffedConn) secure() bool {
	_, ok := c.stream().(*tls.Conn)
	return ok
}

type peekedConn struct {
	net.Conn
	buffer *bufio.Reader
}

func (c peekedConn) Read(p []byte) (int, error) { return c.buffer.Read(p) }
