package cluster

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hashicorp/memberlist"
	"golang.org/x/text/encoding/unicode"
)

func start(t *testing.T, cfg Config, self Member) *Node {
	t.Helper()
	if self.Role == Coordinator {
		cfg.Bind = "localhost:0"
	}
	n, err := Start(t.Context(), cfg, self)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(n.Close)
	return n
}

func TestMembersFindEachOtherAndLeave(t *testing.T) {
	key := NewKey()
	coordinator := start(t, Config{Key: key}, Member{Role: Coordinator, Name: "c"})
	if addr := coordinator.Listener().Addr().String(); !strings.HasPrefix(addr, "127.0.0.1:") {
		t.Errorf("localhost was bound as %s", addr)
	}
	for range 2 { // a restart under the same name is a new member
		worker := start(t, Config{Key: key, Join: coordinator.Self().Addr.String()}, Member{Role: Worker, Name: "w", Switch: "s"})
		if found, err := worker.Join(t.Context()); err != nil || found != coordinator.Self() {
			t.Fatalf("joined %+v, %v", found, err)
		}
		seen, gone, err := coordinator.Lookup(t.Context(), worker.Self().ID)
		if err != nil || seen != worker.Self() {
			t.Fatalf("the coordinator sees %+v, %v", seen, err)
		}
		worker.Close()
		<-gone
	}
}

func TestKeysMustMatch(t *testing.T) {
	for want, keys := range map[string][2]*Key{
		"a different key":      {NewKey(), NewKey()},
		"this member has none": {NewKey(), nil},
		"this member has one":  {nil, NewKey()},
	} {
		coordinator := start(t, Config{Key: keys[0]}, Member{Role: Coordinator, Name: "c"})
		proxy := start(t, Config{Key: keys[1], Join: coordinator.Self().Addr.String()}, Member{Role: Proxy, Name: "s"})
		if _, err := proxy.Join(t.Context()); !errors.Is(err, ErrKey) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if n := len(coordinator.view.members()) + len(proxy.view.members()); n != 2 {
			t.Errorf("%s: the two learnt of each other", want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, c := range map[string]struct {
		cfg  Config
		name string
	}{
		"--insecure":         {Config{Bind: "0.0.0.0"}, "w"},
		"longer than 200":    {Config{}, strings.Repeat("w", 600)},
		"control characters": {Config{}, "a\nb"},
		"give the one host":  {Config{Advertise: "0.0.0.0:9"}, "w"},
	} {
		if _, err := Start(t.Context(), c.cfg, Member{Role: Worker, Name: c.name}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestKeyFileAsPeopleSaveIt(t *testing.T) {
	key := NewKey()
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(key.Encode() + "\r\n")
	for _, text := range []string{key.Encode(), "\ufeff" + key.Encode() + "\r\n\r\n", utf16} {
		path := filepath.Join(t.TempDir(), "key")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := ReadKey(path); err != nil || got.Token() != key.Token() {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestKeyStaysOutOfMessages(t *testing.T) {
	key, _ := ParseKey(keyPrefix + strings.Repeat("ab", 32))
	_, err1 := ReadKey(key.Encode())
	_, err2 := ParseKey(key.Encode() + "x")
	text := fmt.Sprintf("%v %+v %#v %v %v", key, Config{Key: key}, *key, err1, err2)
	if strings.Contains(text, "abab") || strings.Contains(text, "171 171") || strings.Contains(text, "0xab,") {
		t.Errorf("the key shows in %s", text)
	}
}

// Users store tokens in other programs' settings, so a key must give the same one for ever.
func TestTokenOfAStoredKey(t *testing.T) {
	key, err := ParseKey("tributary-key-1:" + strings.Repeat("00", 32))
	if want := "70a4a069316b5c9e5832e226864b6498e6c6fb5bec805194b6e109913f001699"; err != nil || key.Token() != want {
		t.Errorf("got %s, %v", key.Token(), err)
	}
}

func FuzzMetadata(f *testing.F) {
	longest := Member{
		Role: Worker, Name: strings.Repeat("n", maxWorkerName), Switch: strings.Repeat("s", maxSwitchName),
		Protocol: 1, LinkPort: 65535, started: 1 << 62,
	}
	if n := len(longest.metadata()); n > memberlist.MetaMaxSize {
		f.Fatalf("the longest names take %d bytes", n)
	}
	f.Add(longest.metadata())
	f.Add([]byte("2\nproxy\ns0\n\n80\n5\nlater field"))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := parseMetadata(data)
		if err != nil {
			return
		}
		if again, err := parseMetadata(m.metadata()); err != nil || again != m {
			t.Errorf("%+v came back as %+v, %v", m, again, err)
		}
	})
}
