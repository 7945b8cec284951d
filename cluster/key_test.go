package cluster

import (
	"bytes"
	"errors"
	"strings"
	"testing"
)

func ringOf(keys ...*Key) *Key {
	var text string
	for _, k := range keys {
		text += k.Encode() + "\n"
	}
	return must(ParseKey(text))
}

func TestFileOfSeveralKeys(t *testing.T) {
	a, b := NewKey(), NewKey()
	for _, layout := range []string{"A\nB\n", "AB", "\ufeffA\r\n\ufeffB\r\n", "# in use\rA\r\rB # since May", " A\t\n\n B"} {
		key, err := ParseKey(strings.NewReplacer("A", a.Encode(), "B", b.Encode()).Replace(layout))
		if err != nil || key.Token() != a.Token() || len(key.Accepted()) != 2 || key.Accepted()[1].Token() != b.Token() {
			t.Errorf("%q: %v", layout, err)
		}
	}
	for want, text := range map[string]string{
		"line 2 is not":  a.Encode() + "\n" + b.Encode()[:40],
		"not a cluster":  "# " + a.Encode(),
		"the limit of 8": strings.Repeat(a.Encode()+"\n", 9),
	} {
		if _, err := ParseKey(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCertificateDependsOnTheKeyAlone(t *testing.T) {
	leaf := func(k *Key) []byte { return k.TLS().Certificates[0].Certificate[0] }
	key := NewKey()
	if again := ringOf(key); !bytes.Equal(leaf(key), leaf(again)) || !bytes.Equal(key.Certificate(), again.Certificate()) {
		t.Error("the same key has given another certificate")
	}
	if bytes.Equal(leaf(key), leaf(NewKey())) {
		t.Error("two keys have given one certificate")
	}
}

func TestGossipFollowsTheKey(t *testing.T) {
	old, next := NewKey(), NewKey()
	key := ringOf(old)
	coordinator := start(t, Config{Key: key}, Member{Role: Coordinator, Name: "c"})
	steps := []*Key{old, ringOf(old, next), ringOf(next, old), next}
	for ours, step := range steps {
		key.Update(step)
		for theirs, other := range steps {
			_, err := start(t, Config{Key: other, Join: coordinator.Self().Addr.String()}, Member{Role: Worker, Name: "w"}).Join(t.Context())
			if near := max(ours-theirs, theirs-ours) <= 1; near && err != nil || !near && !errors.Is(err, ErrKey) {
				t.Errorf("a member at step %d, and the coordinator at step %d: %v", theirs, ours, err)
			}
		}
	}
}

func FuzzKey(f *testing.F) {
	f.Add("# note\n" + NewKey().Encode() + "\r\n" + NewKey().Encode())
	f.Fuzz(func(t *testing.T, text string) {
		if key, err := ParseKey(text); err == nil && ringOf(key).Encode() != key.Encode() {
			t.Error("the key came back changed")
		}
	})
}
