package bzip2

import (
	"bytes"
	stdbzip2 "compress/bzip2"
	"io"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/tributary/tributary/corpus/internal/testbzip2"
	"github.com/tributary/tributary/internal/tests/testenv"
)

func noise(n, alphabet int) []byte {
	random := rand.New(rand.NewPCG(uint64(n), uint64(alphabet)))
	text := make([]byte, n)
	for i := range text {
		text[i] = byte(random.IntN(alphabet))
	}
	return text
}

// samples reach the corners of each stage.
func samples(size int) map[string][]byte {
	var runs []byte
	for n := range 300 {
		runs = append(runs, bytes.Repeat([]byte{byte(n)}, n)...)
	}
	return map[string][]byte{
		"nothing":            {},
		"one byte":           {'x'},
		"four alike":         []byte("xxxx"),
		"runs of any length": runs,
		"one long run":       bytes.Repeat([]byte{0xfb}, 3*size),
		"short period":       bytes.Repeat([]byte("ab"), size/4),
		"long period":        bytes.Repeat(noise(size/8, 200), 3),
		"two letters":        noise(size, 2),
		"every byte":         noise(size, 256),
		"false markers":      testbzip2.MarkerText(size),
	}
}

func (r *Reader) readAll(file io.Reader, cores int) ([]byte, error) {
	r.Reset(file, cores)
	defer r.Close()
	return io.ReadAll(r)
}

func TestRoundTrip(t *testing.T) {
	size := 120_000
	if testing.Short() {
		size = 12_000
	}
	var r Reader
	for name, want := range samples(size) {
		file := testbzip2.Stream(t, want)
		for _, cores := range []int{1, 3} {
			if got, err := r.readAll(iotest.HalfReader(bytes.NewReader(file)), cores); err != nil || !bytes.Equal(got, want) {
				t.Errorf("%s on %d cores: %d bytes of %d, error %v", name, cores, len(got), len(want), err)
			}
		}
	}
}

func TestFullBlocksOfOtherEncoders(t *testing.T) {
	if testing.Short() {
		t.Skip("compresses several megabytes")
	}
	want := slices.Concat(noise(4_500_000, 256), noise(1_000_000, 3), make([]byte, 2_000_000))
	var r Reader
	for _, program := range []string{"bzip2", "lbzip2"} {
		compress := exec.Command(testenv.Program(t, program), "-9")
		compress.Stdin = bytes.NewReader(want)
		file, err := compress.Output()
		if err != nil {
			t.Fatal(err)
		}
		for _, cores := range []int{1, 2} {
			if got, err := r.readAll(bytes.NewReader(file), cores); err != nil || !bytes.Equal(got, want) {
				t.Errorf("%s on %d cores: %d bytes of %d, error %v", program, cores, len(got), len(want), err)
			}
		}
	}
}

func TestNoFlippedBitChangesTheText(t *testing.T) {
	want := []byte("Peter Piper picked a peck of pickled peppers, mmmmmmm.")
	file := testbzip2.Streams(t, want, 30)
	var r Reader
	for bit := range 8 * len(file) {
		file[bit/8] ^= 1 << (bit % 8)
		// Padding, the block size and unused codes can change without harm.
		if got, err := r.readAll(bytes.NewReader(file), 1); err == nil && !bytes.Equal(got, want) {
			t.Errorf("bit %d gives %q", bit, got)
		} else if err != nil && !strings.Contains(err.Error(), " at byte ") {
			t.Errorf("bit %d: no place in %q", bit, err)
		}
		file[bit/8] ^= 1 << (bit % 8)
	}
}

func TestEveryTruncationIsCalledOne(t *testing.T) {
	file := testbzip2.Stream(t, noise(200, 50))
	var r Reader
	for size := range file {
		if _, err := r.readAll(bytes.NewReader(file[:size]), 1); err == nil || !strings.Contains(err.Error(), "cut short") {
			t.Errorf("%d of %d bytes: %v", size, len(file), err)
		}
	}
}

func TestPortableCodeGivesTheSame(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	symbols := make([]uint16, 20_000)
	for i := range symbols {
		symbols[i] = uint16(random.IntN([]int{4, 4, 40, 257}[i%4]))
	}
	fast, portable := new(decoder), new(decoder)
	fast.column.reset(noise(256, 256))
	portable.column.reset(noise(256, 256))
	for batch := range slices.Chunk(symbols, 777) {
		if !fast.column.extend(batch) || !portable.column.extendPortable(batch) {
			t.Fatal("the symbols do not fit")
		}
	}
	a, b := &fast.column, &portable.column
	if a.list != b.list || a.next != b.next || !slices.Equal(a.rows[:a.size], b.rows[:b.size]) {
		t.Fatal("the columns differ")
	}

	fast.inverter.invert(fast.packed[:a.size], a, 0) // marks the cuts
	for lane := range lanes {
		fast.inverter.at[lane] = uint32(100*lane + 1)
	}
	portable.inverter = fast.inverter
	if fast.inverter.advance(&a.rows, 20_000) != portable.inverter.advancePortable(&a.rows, 20_000) || fast.inverter != portable.inverter {
		t.Error("the lanes differ")
	}

	endlessRun := make([]uint16, 100)
	if a.extend(endlessRun) || b.extendPortable(endlessRun) {
		t.Error("a run that is longer than a block fits")
	}
}

// FuzzReader holds the Reader against the standard library's, on any input.
func FuzzReader(f *testing.F) {
	for _, text := range samples(64) {
		f.Add(testbzip2.Streams(f, text[:min(len(text), 500)], 300))
	}
	var r Reader
	f.Fuzz(func(t *testing.T, file []byte) {
		got, err := r.readAll(bytes.NewReader(file), 1)
		want, wantErr := io.ReadAll(stdbzip2.NewReader(bytes.NewReader(file)))
		if err == nil && wantErr == nil && !bytes.Equal(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
		if err != nil && wantErr == nil {
			t.Fatalf("only we fail: %v", err)
		}
	})
}

// FuzzRoundTrip reaches the later stages, which a wrong checksum would hide from FuzzReader.
func FuzzRoundTrip(f *testing.F) {
	f.Add([]byte("abracadabra"), uint8(3), uint16(0))
	f.Add([]byte("aaaaaaab"), uint8(200), uint16(9000))
	var r Reader
	f.Fuzz(func(t *testing.T, text []byte, repeats uint8, padding uint16) {
		text = append(bytes.Repeat(text, int(repeats)), noise(int(padding), len(text)%256+1)...)
		if got, err := r.readAll(bytes.NewReader(testbzip2.Stream(t, text)), 1); err != nil || !bytes.Equal(got, text) {
			t.Fatalf("%d bytes of %d, error %v", len(got), len(text), err)
		}
	})
}
