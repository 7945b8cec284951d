package train

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func idxFile(data []byte, dimensions ...uint32) []byte {
	file, _ := binary.Append([]byte{0, 0, 8, byte(len(dimensions))}, binary.BigEndian, dimensions)
	return append(file, data...)
}

// folder returns one with seven generated examples in each set, but for the files that are given.
func folder(t *testing.T, changes map[string][]byte) string {
	dir, e := t.TempDir(), generate(0, 7, 0, 1)
	images, labels := idxFile(e.images, 7, side, side), idxFile(e.labels, 7)
	for name, data := range map[string][]byte{
		"train-images-idx3-ubyte": images, "train-labels-idx1-ubyte": labels,
		"t10k-images.idx3-ubyte": images, "test-labels-idx1-ubyte.gz": labels,
	} {
		if changed, ok := changes[name]; ok {
			data = changed
		}
		if data == nil {
			continue
		}
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestEachWorkerGetsItsShare(t *testing.T) {
	dir := folder(t, nil)
	for rank := range 9 {
		train, test, err := load(dir, os.Open, rank, 9)
		want := generate(0, 7, rank, 9)
		if err != nil || train.total != 7 || !bytes.Equal(train.images, want.images) || !bytes.Equal(test.labels, want.labels) {
			t.Errorf("rank %d has the labels %v, want %v: %v", rank, test.labels, want.labels, err)
		}
	}
}

func TestMistakesInTheDataAreNamed(t *testing.T) {
	const images, labels = "train-images-idx3-ubyte", "train-labels-idx1-ubyte"
	for want, changes := range map[string]map[string][]byte{
		"has neither train-labels":   {labels: nil},
		"has 7 images but":           {labels: idxFile([]byte{1}, 1)},
		"has the label 26":           {labels: idxFile([]byte{0, 1, 2, 26, 4, 5, 6}, 7)},
		"have the shape [2 2]":       {images: idxFile(make([]byte, 28), 7, 2, 2)},
		"a label is one byte":        {labels: idxFile(make([]byte, 14), 7, 2)},
		"has no images":              {images: idxFile(nil, 0, side, side), labels: idxFile(nil, 0)},
		"ubyte: the file is cut":     {images: idxFile(nil, 7, side, side)},
		"ubyte: this is not an IDX ": {images: []byte("<html>Not Found</html>")},
	} {
		if _, _, err := load(folder(t, changes), os.Open, 0, 1); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
