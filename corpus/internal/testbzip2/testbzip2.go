// Package testbzip2 makes bzip2 files for tests, with an encoder that shares no code with our decoder.
package testbzip2

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dsnet/compress/bzip2"
)

// Stream compresses text as one stream, in blocks of 100 kB.
func Stream(t testing.TB, text []byte) []byte {
	t.Helper()
	var out bytes.Buffer
	w, err := bzip2.NewWriter(&out, &bzip2.WriterConfig{Level: 1})
	if err == nil {
		_, err = w.Write(text)
	}
	if err == nil {
		err = w.Close()
	}
	if err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// Streams compresses every size bytes of text as a stream of their own.
func Streams(t testing.TB, text []byte, size int) (file []byte) {
	t.Helper()
	for piece := range slices.Chunk(text, size) {
		file = append(file, Stream(t, piece)...)
	}
	return file
}

// MarkerText returns about n bytes of lines whose every block holds a false block marker.
//
// A block lists the bytes that it uses as bitmaps of sixteen. From 0x20 to 0x4F
// this text uses just those whose bitmaps are 0x3141, 0x5926 and 0x5359.
func MarkerText(n int) []byte {
	const alphabet = `"#')/` + "1347:=>" + "ACFGIKLO" + "abcdef\n"
	random := rand.New(rand.NewPCG(1, 2))
	var text []byte
	for len(text) < n {
		for _, i := range random.Perm(len(alphabet)) { // never four alike, whose count would be another byte
			text = append(text, alphabet[i])
		}
	}
	return text
}
