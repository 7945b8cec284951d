package frame

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"sync"
	"time"

	"github.com/vmihailenco/msgpack/v5"
)

// On the wire, a frame is a big-endian uint32 length and then one flat msgpack array:
//
//	[kind, flags, sent, job, epoch, round, chunk, chunks, to, from, stripe, merge, slot,
//	 origin, covers, acked round, acked chunk, codec, size, op, last, label, body]
//
// Nothing in it nests, and it is read field by field, so no length is trusted before it is checked.
const (
	fields     = 23
	lengthSize = 4

	// MaxText bounds each of a call's Op, Last and Label.
	MaxText = 1024
	// MaxFrame bounds a whole frame.
	MaxFrame = MaxBody + 3*MaxText + headerRoom
)

// An Encoder writes frames' headers. The body follows as it is, without being copied.
type Encoder struct {
	headers bytes.Buffer
	msgpack *msgpack.Encoder
}

// Reset frees the space of all headers so far.
func (e *Encoder) Reset() {
	e.headers.Reset()
	if e.msgpack == nil {
		e.msgpack = msgpack.NewEncoder(&e.headers)
	}
}

// Header returns what goes before f's body. It is valid until Reset, which must come first.
// Sent is the sender's clock when f was handed to the link.
func (e *Encoder) Header(f *Frame, sent time.Duration) []byte {
	start := e.headers.Len()
	e.headers.Write(make([]byte, lengthSize))
	// Writing to a bytes.Buffer cannot fail.
	_ = e.msgpack.EncodeArrayLen(fields)
	for _, n := range [...]int{
		int(f.Kind), int(f.Flags), int(sent / time.Microsecond), f.Job, f.Epoch, f.Round, f.Chunk,
		f.Chunks, f.To, f.From, f.Stripe, f.For.Merge, f.For.Slot,
		f.Origin, f.Covers, f.Acked.Round, f.Acked.Chunk, int(f.Codec), f.Size,
	} {
		_ = e.msgpack.EncodeInt(int64(n))
	}
	_ = e.msgpack.EncodeString(f.Op)
	_ = e.msgpack.EncodeString(f.Last)
	_ = e.msgpack.EncodeString(f.Label)
	_ = e.msgpack.EncodeBytesLen(len(f.Body))

	header := e.headers.Bytes()[start:]
	binary.BigEndian.PutUint32(header, uint32(len(header)-lengthSize+len(f.Body)))
	return header
}

// An Arrival says how a frame came.
type Arrival struct {
	Sent  time.Duration // as given to Encoder.Header
	Bytes int           // on the wire
}

// A Decoder reads frames.
type Decoder struct {
	length          [lengthSize]byte
	data            []byte
	unread          bytes.Reader
	msgpack         msgpack.Decoder
	err             error
	op, last, label string // the latest, since they seldom change
}

// Read reads one frame into pooled memory. One longer than limit is refused by its first four bytes.
func (d *Decoder) Read(r io.Reader, limit int) (Frame, Arrival, error) {
	if _, err := io.ReadFull(r, d.length[:]); err != nil {
		return Frame{}, Arrival{}, err
	}
	length := int(binary.BigEndian.Uint32(d.length[:]))
	if length > limit {
		return Frame{}, Arrival{}, fmt.Errorf("a frame of %d bytes is past the limit of %d", length, limit)
	}
	f := Frame{buffer: getBuffer(length)}
	arrival := Arrival{Bytes: lengthSize + length}
	d.data = f.buffer.bytes[:length]
	_, err := io.ReadFull(r, d.data)
	if err == nil {
		arrival.Sent, err = d.parse(&f)
	}
	if err != nil {
		f.Release()
	}
	return f, arrival, err
}

func (d *Decoder) parse(f *Frame) (sent time.Duration, err error) {
	d.unread.Reset(d.data)
	d.msgpack.Reset(&d.unread)
	var n int
	if n, d.err = d.msgpack.DecodeArrayLen(); n != fields {
		d.err = errors.New("wrong number of fields")
	}
	const most = math.MaxInt >> 10
	f.Kind, f.Flags = Kind(d.int(0, int(Probe))), Flags(d.int(0, math.MaxUint8))
	sent = time.Duration(d.int(0, most)) * time.Microsecond
	f.Job, f.Epoch = d.int(0, most), d.int(0, most)
	f.Round, f.Chunk = d.int(0, most), d.int(0, most)
	f.Chunks, f.To, f.From = d.int(0, most), d.int(InTurn, most), d.int(InTurn, most)
	f.Stripe, f.For = d.int(0, most), Input{d.int(0, most), d.int(0, most)}
	f.Origin, f.Covers = d.int(0, most), d.int(0, most)
	f.Acked = Position{d.int(0, most), d.int(0, most)}
	f.Codec, f.Size = Codec(d.int(0, int(Fault))), d.int(0, MaxBody)
	f.Op, f.Last, f.Label = d.text(&d.op), d.text(&d.last), d.text(&d.label)
	f.Body = d.bytes(MaxBody)
	if d.err == nil && d.unread.Len() > 0 {
		d.err = errors.New("bytes after the body")
	}
	if d.err != nil {
		return 0, fmt.Errorf("malformed frame: %s", d.err.Error()) // not to be taken for the link's own EOF
	}
	return sent, nil
}

func (d *Decoder) int(least, most int) (n int) {
	if d.err != nil {
		return 0
	}
	if n, d.err = d.msgpack.DecodeInt(); d.err == nil && (n < least || n > most) {
		d.err = fmt.Errorf("%d is out of range", n)
	}
	return n
}

func (d *Decoder) bytes(limit int) []byte {
	if d.err != nil {
		return nil
	}
	n, err := d.msgpack.DecodeBytesLen()
	if err != nil || n < 0 || n > min(limit, d.unread.Len()) {
		d.err = errors.New("a string or the body has a wrong length")
		return nil
	}
	start := len(d.data) - d.unread.Len()
	_, d.err = d.unread.Seek(int64(n), io.SeekCurrent)
	return d.data[start : start+n]
}

func (d *Decoder) text(latest *string) string {
	b := d.bytes(MaxText)
	if len(b) == 0 {
		return ""
	}
	if string(b) != *latest {
		*latest = string(b)
	}
	return *latest
}

var encoders = sync.Pool{New: func() any { return new(Encoder) }}

// WireSize returns how many bytes f takes on the wire, if its time is that of a long run.
func WireSize(f *Frame) int {
	e, _ := encoders.Get().(*Encoder)
	defer encoders.Put(e)
	e.Reset()
	return len(e.Header(f, time.Minute)) + len(f.Body)
}
