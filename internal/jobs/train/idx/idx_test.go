package idx

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"
)

const fivePairs = "\x00\x00\x08\x02\x00\x00\x00\x05\x00\x00\x00\x02aabbccddee"

func gzipped(s string) string {
	var b bytes.Buffer
	z := gzip.NewWriter(&b)
	_, _ = z.Write([]byte(s))
	_ = z.Close()
	return b.String()
}

func TestRead(t *testing.T) {
	packed := gzipped(fivePairs)
	for file, want := range map[string]string{
		fivePairs:                           "5 [2] bbdd <nil>",
		packed:                              "5 [2] bbdd <nil>",
		"":                                  "cut short",
		fivePairs[:20]:                      "cut short",
		packed[:len(packed)-3]:              "cut short",
		packed[:len(packed)-8] + "12345678": "checksum",
		fivePairs + "f":                     "goes on after the 5 items",
		"<html>":                            "not an IDX file",
		"\x00\x00\x0d\x01":                  "type 0x0d",
		"\x00\x00\x08\x01\xff\xff\xff\xff":  "cut short",
		fivePairs[:8] + "\xff\xff\xff\xff":  "an item must have",
	} {
		s, err := Read(strings.NewReader(file), 1, 2)
		if got := fmt.Sprintf("%d %v %s %v", s.Total, s.Shape, s.Data, err); !strings.Contains(got, want) {
			t.Errorf("%q: %s, want %s", file, got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(fivePairs)
	f.Add(gzipped(fivePairs))
	f.Fuzz(func(t *testing.T, file string) {
		s, err := Read(strings.NewReader(file), 0, 1)
		want := s.Total
		for _, d := range s.Shape {
			want *= d
		}
		if err == nil && len(s.Data) != want {
			t.Fatalf("%d bytes for %d items of %v", len(s.Data), s.Total, s.Shape)
		}
	})
}
