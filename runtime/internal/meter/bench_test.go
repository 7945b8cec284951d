package meter

import (
	"context"
	"net"
	"testing"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/route"
)

// BenchmarkFrame sets the time to measure a frame beside the time to carry it over loopback, unencrypted.
func BenchmarkFrame(b *testing.B) {
	f := frame.Frame{Kind: frame.Up, Job: 1, Body: make([]byte, 60<<10)}
	b.Run("measure", func(b *testing.B) {
		var m Meter
		var queue Queue
		hops := route.Path{{Link: route.Link{Name: "s0"}}}
		for b.Loop() {
			sent, now := link.Clock(), link.Clock()
			m.Count(now, hops, &f, len(f.Body), queue.Wait(sent, now))
		}
	})
	b.Run("carry", func(b *testing.B) {
		listener, err := new(net.ListenConfig).Listen(b.Context(), "tcp", "127.0.0.1:0")
		if err != nil {
			b.Fatal(err)
		}
		ctx, stop := context.WithCancel(b.Context())
		go link.Serve(ctx, listener, nil, func(c *link.Conn, _ frame.Frame) {
			for range b.N {
				c.Send(f)
			}
			<-ctx.Done()
		})
		defer stop()
		c, err := link.Dial(ctx, listener.Addr().String(), nil)
		if err != nil {
			b.Fatal(err)
		}
		defer c.Close()
		c.Send(frame.Frame{Kind: frame.Up})
		for range b.N {
			got, _, err := c.Read()
			if err != nil {
				b.Fatal(err)
			}
			got.Release()
		}
	})
}
