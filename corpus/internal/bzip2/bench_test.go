package bzip2

import (
	"bytes"
	stdbzip2 "compress/bzip2"
	"io"
	"os"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
)

func BenchmarkDecode(b *testing.B) {
	file, err := os.ReadFile(testenv.Shared(b, "data/wikipedia/enwiki-latest-pages-articles1.xml-p000000010p000030302-shortened.bz2"))
	if err != nil {
		b.Fatal(err)
	}
	run := func(name string, open func() io.Reader) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				n, err := io.Copy(io.Discard, open())
				if err != nil {
					b.Fatal(err)
				}
				b.SetBytes(n)
			}
		})
	}
	var r Reader
	run("ours", func() io.Reader { r.Reset(bytes.NewReader(file), 1); return &r })
	run("standard", func() io.Reader { return stdbzip2.NewReader(bytes.NewReader(file)) })
}
