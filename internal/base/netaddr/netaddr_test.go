package netaddr

import (
	"strings"
	"testing"
)

func TestResolve(t *testing.T) {
	for in, want := range map[string]string{
		"": "127.0.0.1:7", ":9": "127.0.0.1:9", "localhost": "127.0.0.1:7", "127.0.0.2:0": "127.0.0.2:0",
		"::1": "[::1]:7", "[::1]": "[::1]:7", "[::1]:9": "[::1]:9", "0.0.0.0": "0.0.0.0:7",
		"::": "[::]:7", "[::]": "[::]:7", "[::]:9": "[::]:9",
	} {
		if got, err := Resolve(t.Context(), in, 7); err != nil || got.String() != want {
			t.Errorf("Resolve(%q) = %v, %v, want %s", in, got, err, want)
		}
	}
	for _, in := range []string{"localhost:70000", "http://localhost:7980", "a:b:c"} {
		if _, err := Resolve(t.Context(), in, 7); !IsMistake(err) {
			t.Errorf("Resolve(%q): %v", in, err)
		}
	}
}

func TestPortInUse(t *testing.T) {
	addr, _ := Resolve(t.Context(), "", 0)
	l, err := Listen(t.Context(), addr)
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	want := "cannot bind " + l.Addr().String() + ": address already in use"
	if _, err := Listen(t.Context(), Of(l.Addr())); err == nil || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}
