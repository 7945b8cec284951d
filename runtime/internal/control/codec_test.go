package control

import (
	"bytes"
	"reflect"
	"strings"
	"testing"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

var samples = []any{
	protocol.Prepare{Epoch: 3, Route: &route.Route{
		Merges:  []route.Merge{{Number: 2, Inputs: 3, To: frame.Input{Merge: 4, Slot: 1}}},
		Deals:   []route.Deal{{Roots: []int{1}, Ways: []route.Way{{Merge: 4, Runs: []route.Run{{First: 512, Member: 7}}}}}},
		Parents: []route.Parent{{ID: 7, Path: route.Path{{Link: route.Link{Name: "s1"}, Down: true, Rate: 0.2}}}},
	}},
	Traffic{Links: []meter.Reading{{Job: 1, Way: meter.Way{Link: route.Link{Name: "s0"}}, Counts: meter.Counts{BackedUp: 5}, Recent: meter.Rates{BackedUp: 0.5}}}},
	Ask{Request: 1, Body: bytes.Repeat([]byte{0x91}, 100_000)},
}

func TestRoundTrip(t *testing.T) {
	for _, message := range append(samples, messages...) {
		f, err := Encode(0, message)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := Decode(f); err != nil || !reflect.DeepEqual(got, message) {
			t.Errorf("%T came back as %+v, %v", message, got, err)
		}
	}
}

func TestLimits(t *testing.T) {
	for name, c := range map[string]struct{ body, want string }{
		"deep":        {"\x81\xa1x" + strings.Repeat("\x91", 1<<20) + "\xc0", "nests too deeply"},
		"many":        {"\x81\xa3Ops\xdd\x00\x20\x00\x00" + strings.Repeat("\xc0", 1<<21), "too many values"},
		"long string": {"\x81\xa2ID\xdb\x7f\xff\xff\xff", "unexpected EOF"},
		"long array":  {"\x81\xa3Ops\xdd\x7f\xff\xff\xff", "EOF"},
		"extension":   {"\x81\xa1x\xc9\x7f\xff\xff\xff\x01", "extension"},
	} {
		_, err := Decode(frame.Frame{Call: frame.Call{Op: "Hello"}, Body: []byte(c.body)})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, message := range append(samples[:2:2], messages...) {
		encoded, _ := Encode(0, message)
		f.Add(encoded.Op, encoded.Body)
	}
	f.Fuzz(func(t *testing.T, op string, body []byte) {
		message, err := Decode(frame.Frame{Call: frame.Call{Op: op}, Body: body})
		if err == nil && reflect.TypeOf(message).Name() != op {
			t.Errorf("a %s was read as a %T", op, message)
		}
	})
}
