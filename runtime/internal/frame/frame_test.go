package frame

import (
	"bytes"
	"reflect"
	"strings"
	"testing"
	"time"
)

func encode(f Frame) []byte {
	var e Encoder
	e.Reset()
	return append(e.Header(&f, 3*time.Second), f.Body...)
}

var sample = Frame{
	Kind: Up, Job: 7, Epoch: 300, Position: Position{1 << 40, 70000}, Origin: 5, Covers: 2,
	Flags: Wanted | Settled, Stripe: 1030, For: Input{4, 9}, Acked: Position{3, 8},
	Call: Call{Op: "sum", Last: "top", Label: "float32[9]", Chunks: 70001, To: Everyone, From: InTurn}, Size: 4, Body: []byte("body"),
}

func TestRoundTrip(t *testing.T) {
	wire := encode(sample)
	got, arrival, err := new(Decoder).Read(bytes.NewReader(wire), MaxFrame)
	got.buffer = nil
	if err != nil || !reflect.DeepEqual(got, sample) || arrival != (Arrival{3 * time.Second, len(wire)}) {
		t.Errorf("got %+v, %+v, %v", got, arrival, err)
	}
}

func TestOversizeFrameIsRefusedByItsLength(t *testing.T) {
	_, _, err := new(Decoder).Read(strings.NewReader("\x7f\xff\xff\xff"), MaxFrame)
	if err == nil || !strings.Contains(err.Error(), "past the limit") {
		t.Errorf("got %v", err)
	}
}

func TestBodyCannotDecompressPastItsSize(t *testing.T) {
	f := Frame{Body: make([]byte, MaxBody)}
	if err := f.Compress(); err != nil {
		t.Fatal(err)
	}
	liar := f.Share()
	liar.Size = 100
	if err := liar.Decompress(); err == nil {
		t.Error("16 MiB came out of a chunk of 100 bytes")
	}
	if err := f.Decompress(); err != nil || len(f.Body) != MaxBody {
		t.Errorf("got %d bytes, %v", len(f.Body), err)
	}
}

func TestFillNeverPoolsTheCallersMemory(t *testing.T) {
	own := []byte("mine")
	var f Frame
	if err := f.Fill(0, func([]byte) ([]byte, error) { return own, nil }); err != nil {
		t.Fatal(err)
	}
	if own[0] = 'w'; string(f.Body) != "mine" {
		t.Errorf("the body became %q", f.Body)
	}
}

func FuzzDecoder(f *testing.F) {
	packed := sample
	if err := packed.Compress(); err != nil {
		f.Fatal(err)
	}
	f.Add(encode(sample))
	f.Add(encode(packed))
	f.Add([]byte("\x00\x00\x00\x05\xdd\x7f\xff\xff\xff"))
	f.Fuzz(func(t *testing.T, wire []byte) {
		got, _, err := new(Decoder).Read(bytes.NewReader(wire), 1<<16)
		if err != nil {
			return
		}
		defer got.Release()
		again, _, err := new(Decoder).Read(bytes.NewReader(encode(got)), MaxFrame)
		if err != nil || again.Header().Call != got.Call || again.Position != got.Position || !bytes.Equal(again.Body, got.Body) {
			t.Fatalf("%+v came back as %+v, %v", got, again, err)
		}
		if size := got.Size; got.Codec == Zstd && got.Decompress() == nil && len(got.Body) != size {
			t.Errorf("%d bytes decompressed to %d", size, len(got.Body))
		}
	})
}
