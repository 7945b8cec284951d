package hostlist

import (
	"slices"
	"strings"
	"testing"
)

func TestExpand(t *testing.T) {
	for list, want := range map[string]string{
		"":                         "",
		"a, b  c,,":                "a b c",
		"r[0-1]_b[08-10],n[1,5-7]": "r0_b08 r0_b09 r0_b10 r1_b08 r1_b09 r1_b10 n1 n5 n6 n7",
		"n[9-11].ib":               "n9.ib n10.ib n11.ib",
		"n[001,02,3]":              "n001 n02 n3",
	} {
		names, err := Expand(list)
		if got := strings.Join(names, " "); got != want || err != nil {
			t.Errorf("%q: got %q, %v; want %q", list, got, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for list, want := range map[string]string{
		"n[1-3":                       "[ without ]",
		"n1]":                         "] without [",
		"n[]":                         "not a number",
		"n[a-c]":                      "not a number",
		"n[3-1]":                      "runs backwards",
		"n[0-9223372036854775807]":    "limit of 1048576 names",
		"a[1-1024]b[1-1024]c[1-1024]": "limit of 1048576 names",
		"a[1-1048576],b":              "limit of 1048576 names",
		"n[1-99999999999999999999]":   "limit of 18 digits",
		strings.Repeat("[1]", 300):    "limit of 255 bytes",
		"a\x1bb":                      "control character",
	} {
		if _, err := Expand(list); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", list, err, want)
		}
	}
}

func TestCompress(t *testing.T) {
	const want = "n[08-10,12],login,m1,10.0.0.[9-10]"
	if got := Compress(strings.Fields("n08 n09 n10 n12 login m1 10.0.0.9 10.0.0.10")); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func FuzzCompressUndoesExpand(f *testing.F) {
	f.Add("r[0-1]_b[08-10],n[1,5-7]")
	f.Add("a9,a10,a011 99999999999999999999,99999999999999999998")
	f.Fuzz(func(t *testing.T, list string) {
		n, err := Count(list)
		if err != nil || n > 10_000 {
			return
		}
		names, _ := Expand(list)
		again, err := Expand(Compress(names))
		if len(names) != n || err != nil || !slices.Equal(again, names) {
			t.Fatalf("counted %d, expanded %q, and got back %q, %v", n, names, again, err)
		}
	})
}
