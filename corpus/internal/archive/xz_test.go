package archive

import (
	"bytes"
	"io"
	"os"
	"slices"
	"testing"
)

const textSize = 1071 // of what the files below hold

func packed(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile("../../testdata/packed/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func statedSize(data []byte) int64 {
	return XZSize(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
}

func TestXZSizeAddsBlocksAndStreams(t *testing.T) {
	one, blocks := packed(t, "a.xz"), packed(t, "a-blocks.xz")
	if got := statedSize(slices.Concat(blocks, one, blocks)); got != 3*textSize {
		t.Errorf("got %d, want %d", got, 3*textSize)
	}
	// A size that grew would make damage pass for a file that is too large.
	for i := range blocks {
		damaged := slices.Clone(blocks)
		damaged[i] ^= 0x40
		if got := max(statedSize(damaged), statedSize(blocks[:i])); got > textSize {
			t.Errorf("got %d after damage at byte %d", got, i)
		}
	}
}

func FuzzXZSize(f *testing.F) {
	f.Add(slices.Concat(packed(f, "a.xz"), packed(f, "a-blocks.xz")))
	f.Fuzz(func(t *testing.T, data []byte) {
		if size := statedSize(data); size < 0 {
			t.Errorf("got %d", size)
		}
	})
}
