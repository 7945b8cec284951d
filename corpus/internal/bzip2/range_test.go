package bzip2

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/tributary/tributary/corpus/internal/testbzip2"
)

// readRanges reads a file in the ranges between cuts, and verifies their seams.
func (r *Reader) readRanges(file []byte, cuts ...int) (text []byte, seams []Seam, err error) {
	start := 0
	for _, end := range append(cuts, len(file)) {
		r.ResetRange(bytes.NewReader(file[start:]), string(file), int64(start), int64(end))
		var own bytes.Buffer
		for int64(own.Len()) <= r.Limit() && err == nil {
			_, err = io.CopyN(&own, r, 50_000)
		}
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, nil, err
		}
		text, seams = append(text, own.Bytes()[:r.Limit()]...), append(seams, r.Seam())
		start, err = end, nil
	}
	return text, seams, Verify(seams, int64(len(file)))
}

func every(step, size int) (cuts []int) {
	for cut := step; cut < size; cut += step {
		cuts = append(cuts, cut)
	}
	return cuts
}

func markers(file []byte) (found []int) {
	for pos, ok := findMarker(file, 0); ok; pos, ok = findMarker(file, pos+1) {
		found = append(found, int(pos))
	}
	return found
}

func TestFindMarkerAtEveryBit(t *testing.T) {
	for pos := range 100 {
		file := make([]byte, (pos+markerBits+7)/8)
		for i := range markerBits {
			file[(pos+i)/8] |= byte(uint64(blockMarker)>>(markerBits-1-i)&1) << (7 - (pos+i)%8)
		}
		for from := range pos + 9 {
			if got, found := findMarker(file, uint(from)); found != (from <= pos) || found && got != uint(pos) {
				t.Fatalf("marker at %d, from %d: got %d, %v", pos, from, got, found)
			}
		}
	}
}

func TestRangesOfAnySize(t *testing.T) {
	want := noise(400, 20)
	empty := testbzip2.Stream(t, nil)
	file := slices.Concat(empty, testbzip2.Streams(t, want[:200], 70), empty, empty, testbzip2.Stream(t, want[200:]), empty)
	var r Reader
	for step := 1; step < len(file); step += 1 + step/8 {
		if got, _, err := r.readRanges(file, every(step, len(file))...); err != nil || !bytes.Equal(got, want) {
			t.Errorf("ranges of %d: %d bytes of %d, error %v", step, len(got), len(want), err)
		}
	}
}

func TestMarkerByChance(t *testing.T) {
	want := testbzip2.MarkerText(130_000)
	file := testbzip2.Stream(t, want)
	found := markers(file)
	if len(found) != 4 {
		t.Fatalf("markers at %v: want a true and a false one in each of two blocks", found)
	}
	var r Reader
	// Each false marker is the first that its range meets.
	for _, cuts := range [][]int{{found[1] / 8}, {found[3] / 8}, {found[1] / 8, found[1]/8 + 1, found[2] / 8, found[3] / 8}} {
		if got, _, err := r.readRanges(file, cuts...); err != nil || !bytes.Equal(got, want) {
			t.Errorf("cuts %v: %d bytes of %d, error %v", cuts, len(got), len(want), err)
		}
	}
}

func TestChecksSpanRanges(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes many blocks")
	}
	file := testbzip2.Stream(t, noise(350_000, 16))
	cuts, blocks := every(len(file)/7, len(file)), markers(file)
	var r Reader
	_, seams, err := r.readRanges(file, cuts...)
	if err != nil || len(blocks) != 4 {
		t.Fatalf("%d blocks, error %v", len(blocks), err)
	}
	for i := range seams {
		if Verify(slices.Delete(slices.Clone(seams), i, i+1), int64(len(file))) == nil {
			t.Errorf("range %d can be left out", i)
		}
		if Verify(append(slices.Clone(seams), seams[i]), int64(len(file))) == nil {
			t.Errorf("range %d can be added twice", i)
		}
	}
	for want, at := range map[string]int{
		"stream's checksum": len(file) - 2,
		"block's checksum":  blocks[2]/8 + 8,
		"block is missing":  blocks[1]/8 + 2,
	} {
		broken := slices.Clone(file)
		broken[at] ^= 4
		if _, _, err := r.readRanges(broken, cuts...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNeighbouringRangesShareABlock(t *testing.T) {
	file := testbzip2.Streams(t, noise(200, 20), 100)
	second := markers(file)[1] / 8
	var r Reader
	r.ResetRange(bytes.NewReader(file), "id", 0, int64(second))
	want, _ := io.ReadAll(&r)
	file[second+20] ^= 0xff // would be noticed if the block were decoded again
	r.ResetRange(bytes.NewReader(file[second:]), "id", int64(second), int64(len(file)))
	if got, err := io.ReadAll(&r); err != nil || !bytes.Equal(got, want[100:]) {
		t.Errorf("%d bytes, error %v", len(got), err)
	}
}

// FuzzRanges checks that ranges accept just the files that one Reader accepts.
func FuzzRanges(f *testing.F) {
	f.Add(testbzip2.Streams(f, testbzip2.MarkerText(100), 60), uint8(9))
	var r Reader
	f.Fuzz(func(t *testing.T, file []byte, step uint8) {
		want, wantErr := r.readAll(bytes.NewReader(file), 1)
		got, _, err := r.readRanges(file, every(int(step)+1, len(file))...)
		if (err == nil) != (wantErr == nil) || err == nil && !bytes.Equal(got, want) {
			t.Fatalf("got %q, %v; want %q, %v", got, err, want, wantErr)
		}
	})
}
