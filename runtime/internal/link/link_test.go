package link

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/base/lobby"
	"github.com/tributary/tributary/runtime/internal/frame"
)

// echo serves connections that send every frame back, and returns their address.
func echo(t *testing.T, key *cluster.Key) string {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	done := make(chan struct{})
	t.Cleanup(func() { <-done })
	go func() {
		defer close(done)
		Serve(t.Context(), listener, key, func(c *Conn, f frame.Frame) {
			for err := error(nil); err == nil; f, _, err = c.Read() {
				c.Send(f)
			}
		})
	}()
	return listener.Addr().String()
}

func chunk(i, size int) frame.Frame {
	return frame.Frame{Kind: frame.Up, Position: frame.Position{Chunk: i}, Body: bytes.Repeat([]byte{byte(i)}, size)}
}

func exchange(ctx context.Context, addr string, key *cluster.Key, sizes ...int) error {
	c, err := Dial(ctx, addr, key)
	if err != nil {
		return err
	}
	defer c.Close()
	for i, size := range sizes {
		c.Send(chunk(i, size))
	}
	c.Send(chunk(0, 0))
	for i, size := range sizes {
		f, _, err := c.Read()
		if err != nil {
			return err
		}
		if f.Chunk != i || !bytes.Equal(f.Body, chunk(i, size).Body) {
			return errors.New("a frame came back changed or out of order")
		}
		f.Release()
	}
	return nil
}

func TestFramesArriveWholeAndInOrder(t *testing.T) {
	for _, key := range []*cluster.Key{nil, cluster.NewKey()} {
		if err := exchange(t.Context(), echo(t, key), key, 1, 0, 70_000, 3, frame.MaxBody, 300_000, 5); err != nil {
			t.Error(err)
		}
	}
}

func TestStrangersGetNothing(t *testing.T) {
	key := cluster.NewKey()
	addr := echo(t, key)
	for name, theirs := range map[string]*cluster.Key{"no TLS": nil, "another key": cluster.NewKey()} {
		if exchange(t.Context(), addr, theirs, 1) == nil {
			t.Errorf("%s got an answer", name)
		}
	}
	anonymous, foreign, old := key.TLS(), key.TLS(), key.TLS()
	anonymous.Certificates, foreign.Certificates = nil, cluster.NewKey().TLS().Certificates
	old.MinVersion, old.MaxVersion = tls.VersionTLS12, tls.VersionTLS12
	for name, theirs := range map[string]*tls.Config{"no certificate": anonymous, "a foreign certificate": foreign, "TLS 1.2": old} {
		c, err := (&tls.Dialer{Config: theirs}).DialContext(t.Context(), "tcp", addr)
		if err == nil {
			_, err = c.Read(make([]byte, 1)) // a heartbeat, if it is let in
			_ = c.Close()
		}
		if err == nil {
			t.Errorf("%s got an answer", name)
		}
	}
	if exchange(t.Context(), addr, key, maxGreeting+1) == nil {
		t.Error("a greeting past the limit got an answer")
	}
}

func TestIdleConnectionsDoNotLockMembersOut(t *testing.T) {
	addr := echo(t, nil)
	var idle []net.Conn
	for range lobby.Size + 50 {
		c, err := new(net.Dialer).DialContext(t.Context(), "tcp", addr)
		if err != nil {
			t.Skip("too few descriptors:", err)
		}
		t.Cleanup(func() { _ = c.Close() })
		idle = append(idle, c)
	}
	if err := exchange(t.Context(), addr, nil, 1); err != nil {
		t.Error(err)
	}
	if _, err := io.Copy(io.Discard, idle[0]); err != nil {
		t.Errorf("the oldest was not closed in good order: %v", err)
	}
}

// bubble runs a test on a clock that jumps ahead whenever everything waits.
func bubble(t *testing.T, test func(*testing.T)) {
	defer func(start time.Time) { clockStart = start }(clockStart)
	synctest.Test(t, func(t *testing.T) {
		clockStart = time.Now()
		test(t)
	})
}

// pipe returns two ends in memory.
func pipe(t *testing.T) (*Conn, net.Conn) {
	ours, theirs := net.Pipe()
	c, _ := open(t.Context(), ours, nil)
	t.Cleanup(c.Close)
	return c, theirs
}

func TestOnlySilenceEndsAnIdleConnection(t *testing.T) {
	bubble(t, func(t *testing.T) {
		c, frozen := pipe(t)
		go func() { _, _ = io.Copy(io.Discard, frozen) }()
		start := time.Now()
		if _, _, err := c.Read(); !strings.Contains(err.Error(), "silent") || time.Since(start) != silentTicks*tick {
			t.Errorf("after %v: %v", time.Since(start), err)
		}

		a, other := pipe(t)
		b, _ := open(t.Context(), other, nil)
		defer b.Close()
		go func() { _, _, _ = b.Read() }()
		time.AfterFunc(time.Hour, func() { b.Send(chunk(0, 1)) })
		if _, _, err := a.Read(); err != nil {
			t.Error(err)
		}
	})
}

func TestShapingKeepsTheRateAndTheConnection(t *testing.T) {
	bubble(t, func(t *testing.T) {
		parent, other := pipe(t)
		child, _ := open(t.Context(), other, nil)
		defer child.Close()
		shaper := OpenShaper("")
		slow := func(name string) Limits { return Limits{shaper.Limit("fast", 1), shaper.Limit(name, 8e-6)} } // 1000 bytes a second
		parent.Shape(Pace{In: slow("up"), Out: slow("down")})
		for _, ends := range [][2]*Conn{{child, parent}, {parent, child}} {
			sender, receiver := ends[0], ends[1]
			start, heard := time.Now(), make(chan struct{})
			go func() {
				defer close(heard)
				_, _, _ = sender.Read()
			}()
			sender.Send(chunk(0, 31_500))
			if _, _, err := receiver.Read(); err != nil || time.Since(start).Round(time.Second) != 30*time.Second {
				t.Errorf("after %v: %v", time.Since(start), err)
			}
			receiver.Send(chunk(0, 0))
			<-heard
		}
	})
}
