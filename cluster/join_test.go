package cluster

import (
	"context"
	"encoding/binary"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/net/dns/dnsmessage"

	"github.com/tributary/tributary/internal/base/lobby"
	"github.com/tributary/tributary/internal/base/netaddr"
	"github.com/tributary/tributary/internal/tests/testenv"
)

// mockResolver has every name stand for the address that is stored in its result, in memory.
func mockResolver(t *testing.T) *atomic.Pointer[[4]byte] {
	var address atomic.Pointer[[4]byte]
	answer := func(conn net.Conn) {
		defer conn.Close()
		var length uint16
		_ = binary.Read(conn, binary.BigEndian, &length)
		query, _ := io.ReadAll(io.LimitReader(conn, int64(length)))
		var m dnsmessage.Message
		if m.Unpack(query) != nil {
			return
		}
		m.Response, m.Authoritative, m.Additionals = true, true, nil
		if q, ip := m.Questions[0], address.Load(); ip == nil {
			m.RCode = dnsmessage.RCodeNameError
		} else if q.Type == dnsmessage.TypeA {
			m.Answers = []dnsmessage.Resource{{Header: dnsmessage.ResourceHeader{Name: q.Name, Class: q.Class}, Body: &dnsmessage.AResource{A: *ip}}}
		}
		packed := must(m.Pack())
		_, _ = conn.Write(append(binary.BigEndian.AppendUint16(nil, uint16(len(packed))), packed...))
	}
	usual := net.DefaultResolver
	t.Cleanup(func() { net.DefaultResolver = usual })
	net.DefaultResolver = &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) {
		ours, theirs := net.Pipe()
		go answer(theirs)
		return ours, nil
	}}
	return &address
}

func TestNameIsResolvedAtEachAttempt(t *testing.T) {
	first := start(t, Config{}, Member{Role: Coordinator, Name: "first"})
	_, port, _ := net.SplitHostPort(first.Self().Addr.String())
	second, err := Start(t.Context(), Config{Bind: "127.0.0.2:" + port}, Member{Role: Coordinator, Name: "second"})
	testenv.Need(t, err == nil, "a second loopback address")
	defer second.Close()

	address := mockResolver(t)
	worker := start(t, Config{Join: "head.test.:" + port}, Member{Role: Worker, Name: "w"})
	if _, err := worker.Join(t.Context()); err == nil || netaddr.IsMistake(err) || !strings.Contains(err.Error(), "head.test") {
		t.Errorf("before the name resolves: %v", err)
	}
	for _, coordinator := range []*Node{first, second, first} {
		address.Store(new(coordinator.Self().Addr.Addr().As4()))
		if found, err := worker.Join(t.Context()); err != nil || found != coordinator.Self() {
			t.Errorf("joined %+v, %v, want %s", found, err, coordinator.Self().Name)
		}
	}
}

func TestJoiningWhatIsNoCoordinator(t *testing.T) {
	web := httptest.NewServer(http.NotFoundHandler())
	defer web.Close()
	for _, key := range []*Key{nil, NewKey()} {
		coordinator := start(t, Config{Key: key}, Member{Role: Coordinator, Name: "c"})
		other := start(t, Config{Key: key, Join: coordinator.Self().Addr.String()}, Member{Role: Worker, Name: "other"})
		must(other.Join(t.Context()))
		for want, join := range map[string]string{"is an HTTP port": web.Listener.Addr().String(), "not a coordinator": other.Self().Addr.String()} {
			_, err := start(t, Config{Key: key, Join: join}, Member{Role: Worker, Name: "w"}).Join(t.Context())
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

func TestAdvertise(t *testing.T) {
	bound := netip.MustParseAddrPort("10.0.0.1:7")
	for given, want := range map[string]string{
		"": "10.0.0.1:7", "10.0.0.2": "10.0.0.2:7", "10.0.0.2:9": "10.0.0.2:9", ":9": "10.0.0.1:9", "::1": "[::1]:7", "[fd00::2]:9": "[fd00::2]:9",
	} {
		if got, err := (Config{Advertise: given}).advertised(t.Context(), bound, netip.AddrPort{}); err != nil || got.String() != want {
			t.Errorf("%q gives %v, %v, want %s", given, got, err, want)
		}
	}
}

func TestMemberThatOnlyDialsOutStaysOutOfGossip(t *testing.T) {
	coordinator := start(t, Config{}, Member{Role: Coordinator, Name: "c"})
	worker := start(t, Config{Join: coordinator.Self().Addr.String(), DialOnly: true}, Member{Role: Worker, Name: "w"})
	must(worker.Join(t.Context()))
	seen, _, err := coordinator.Lookup(t.Context(), worker.Self().ID)
	if err != nil || seen != worker.Self() || seen.Addr.Port() != 0 || worker.port.tcp != nil || len(coordinator.view.members()) != 1 {
		t.Errorf("the coordinator sees %+v, %v, and gossips with %+v", seen, err, coordinator.view.members())
	}
}

func TestOnePortServesGossipAndLinksPastIdleConnections(t *testing.T) {
	coordinator := start(t, Config{}, Member{Role: Coordinator, Name: "c"})
	addr := coordinator.Self().Addr.String()
	var conn net.Conn
	for range lobby.Size + 50 {
		idle, err := new(net.Dialer).DialContext(t.Context(), "tcp", addr)
		if err != nil {
			t.Skip("too few descriptors:", err)
		}
		t.Cleanup(func() { _ = idle.Close() })
		conn = idle
	}
	must(start(t, Config{Join: addr}, Member{Role: Worker, Name: "w"}).Join(t.Context()))
	must(io.WriteString(conn, "link"))
	_ = conn.Close()
	accepted := must(coordinator.Listener().Accept())
	defer accepted.Close()
	if got := must(io.ReadAll(accepted)); string(got) != "link" {
		t.Errorf("the listener got %q", got)
	}
}

func FuzzIntroduction(f *testing.F) {
	f.Add(Member{ID: "id", Role: Worker, Name: "w", Addr: netip.MustParseAddrPort("[::1]:7")}.introduction())
	f.Fuzz(func(t *testing.T, data []byte) {
		if m, err := parseIntroduction(data); err == nil {
			if again, err := parseIntroduction(m.introduction()); err != nil || again != m {
				t.Errorf("%+v came back as %+v, %v", m, again, err)
			}
		}
	})
}

func TestOversightsBesideACoordinatorOnAnotherHost(t *testing.T) {
	seed := netip.MustParseAddrPort("10.0.0.1:7") // only compared, never dialled
	for want, bound := range map[string]netip.AddrPort{"--dial-only": netip.MustParseAddrPort("127.0.0.1:7"), "--key-file": {}} {
		if err := (Config{}).mayJoin(seed, bound); !netaddr.IsMistake(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
