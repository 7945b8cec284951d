package control

import (
	"context"
	"net"
	"testing"
)

// What the context's end starts may run after Greet has returned.
func TestGreetingIsGivenUpJustAsItFails(t *testing.T) {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	for range 2000 {
		ctx, cancel := context.WithCancel(t.Context())
		go func() {
			defer cancel()
			if conn, err := listener.Accept(); err == nil {
				_, _ = conn.Read(make([]byte, 1))
				_ = conn.Close()
			}
		}()
		if _, _, err := Greet(ctx, listener.Addr().String(), nil, Check{}); err == nil {
			t.Fatal("it was welcomed by nobody")
		}
		<-ctx.Done()
	}
}
