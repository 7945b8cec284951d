package bzip2

import (
	"errors"
	"io"
	"math"
)

// A Reader decompresses a file, or the file from some block on. It yields no
// byte before the checksum of its block has held. The zero value is ready to be reset.
type Reader struct {
	in      input
	decoder *decoder
	recent  recent
	ahead   *lookahead // nil unless blocks are decoded in parallel

	pos      int64 // the next bit to read
	inStream bool  // else a stream's header comes next
	unread   []byte
	decoded  int64 // bytes of text, unread ones too
	err      error

	seam   Seam
	limit  int64   // of the range, in bytes of text
	places []place // of the latest blocks
}

// A place ties a block to its text.
type place struct{ text, stored int64 }

// Reset starts on a whole file. With cores above 1, that many blocks are
// decoded at once, and Close must be called.
func (r *Reader) Reset(source io.Reader, cores int) {
	r.reset(source, 0, math.MaxInt64/8)
	r.recent.use("")
	if cores > 1 {
		r.ahead, r.in.shared = newLookahead(cores), true
	}
}

// ResetRange starts at the first block that begins in the bytes [start, end) of
// a file. If there is none, the Reader is empty. Otherwise it reads on past the
// range as far as it is asked to: see Limit. Source must be at start.
//
// A block's marker can occur by chance, so a block is taken to be real when its
// checksum holds. A damaged one is passed over here, and is reported by the
// Reader of the range before, which knows that a block must start there.
//
// The last few blocks are kept for the next range with the same id.
func (r *Reader) ResetRange(source io.Reader, id string, start, end int64) {
	r.reset(source, start, end)
	r.recent.use(id)
	if start > 0 {
		r.err = r.findBlock()
	}
}

func (r *Reader) reset(source io.Reader, start, end int64) {
	r.Close()
	*r = Reader{
		in:      input{source: source, data: r.in.data[:0], offset: start},
		decoder: r.decoder, recent: r.recent, places: r.places[:0],
		pos: 8 * start, limit: math.MaxInt64,
		seam: Seam{Start: start, End: end},
	}
}

// Close waits for the blocks that are being decoded ahead.
func (r *Reader) Close() {
	if r.ahead != nil {
		r.ahead.wait()
		r.ahead = nil
	}
}

// Read yields text of one block at most, so it decodes no more than is needed.
func (r *Reader) Read(p []byte) (int, error) {
	for len(r.unread) == 0 {
		if r.err != nil {
			return 0, r.err
		}
		r.err = r.step()
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

// Limit returns how many bytes of text the range holds. It is math.MaxInt64
// until Read has gone past them.
func (r *Reader) Limit() int64 { return r.limit }

// Position returns the byte of the file up to which it has been decoded.
func (r *Reader) Position() int64 { return r.pos / 8 }

// Locate returns the byte of the file at which the block with a recent byte of text starts.
func (r *Reader) Locate(text int64) int64 {
	stored := r.seam.Start
	for i, p := range r.places {
		if i == 0 || p.text <= text {
			stored = p.stored
		}
	}
	return stored
}

// Seam returns what Verify needs, once Read has gone past Limit or to the end.
func (r *Reader) Seam() Seam { return r.seam }

// findBlock moves to the first real block of the range.
func (r *Reader) findBlock() error {
	const stride = 64 << 10
	for r.pos < 8*r.seam.End {
		data, err := r.in.from(r.pos, stride)
		if err != nil {
			return err
		}
		data = data[:min(int64(len(data)), stride, r.seam.End-r.pos/8+markerBits/8)]
		pos, found := findMarker(data, uint(r.pos%8))
		if !found && len(data) < stride {
			break
		}
		if !found {
			r.pos = r.pos&^7 + 8*stride - markerBits
			continue
		}
		if r.pos = r.pos&^7 + int64(pos); r.pos >= 8*r.seam.End {
			break
		}
		if _, err := r.decode(); err == nil {
			r.inStream, r.seam.First = true, r.pos
			return nil
		}
		r.pos++
	}
	r.limit, r.seam.Empty = 0, true
	return io.EOF
}

// step reads a header, a block or a trailer.
func (r *Reader) step() error {
	data, err := r.in.from(r.pos, 16)
	if err != nil {
		return err
	}
	if !r.inStream {
		return r.readHeader(data)
	}
	in := bitReader{data: data, pos: uint(r.pos % 8)}
	marker, sum := in.read(markerBits), uint32(in.read(32))
	switch {
	case in.overrun():
		return damaged(r.in.end(), errShort)
	case marker == blockMarker:
		return r.readBlock()
	case marker != trailerMarker:
		return damaged(r.pos, errMarker)
	case r.inRange() && !r.seam.addTrailer(r.pos, sum):
		return damaged(r.pos, errStreamSum)
	}
	r.pos, r.inStream = (r.pos+markerBits+32+7)&^7, false
	return nil
}

func (r *Reader) readHeader(data []byte) error {
	switch {
	case len(data) == 0 && r.pos > 0:
		r.leaveRange()
		return io.EOF
	case len(data) < 4:
		return damaged(r.in.end(), errShort)
	case !HasHeader(data):
		return damaged(r.pos, errHeader)
	}
	r.pos, r.inStream = r.pos+32, true
	return nil
}

// HasHeader reports whether data starts as a stream does.
func HasHeader(data []byte) bool {
	return len(data) >= 4 && string(data[:3]) == "BZh" && '1' <= data[3] && data[3] <= '9'
}

func (r *Reader) readBlock() error {
	if r.pos >= 8*r.seam.End {
		r.leaveRange()
	}
	b, err := r.decode()
	if err != nil {
		return err
	}
	if r.inRange() {
		r.seam.addBlock(b.sum)
	}
	const remembered = 1024
	if len(r.places) == 2*remembered {
		r.places = append(r.places[:0], r.places[remembered:]...)
	}
	r.places = append(r.places, place{text: r.decoded, stored: r.pos / 8})
	r.pos, r.unread = b.end, b.text
	r.decoded += int64(len(b.text))
	return nil
}

func (r *Reader) inRange() bool { return r.limit == math.MaxInt64 }

func (r *Reader) leaveRange() {
	if r.inRange() {
		r.limit, r.seam.Next = r.decoded, r.pos
	}
}

// decode returns the block at pos.
func (r *Reader) decode() (*block, error) {
	if b := r.recent.find(r.pos); b != nil {
		_, err := r.in.from(r.pos, int(b.end/8-b.start/8)) // the input has to keep up
		return b, err
	}
	data, err := r.in.from(r.pos, maxStored+r.ahead.reach())
	if err != nil {
		return nil, err
	}
	var b *block
	if r.ahead != nil {
		b, err = r.ahead.decode(data, r.pos, r.in.err != nil)
	} else {
		if r.decoder == nil {
			r.decoder = new(decoder)
		}
		b, err = r.recent.decode(r.decoder, data, r.pos)
	}
	if errors.Is(err, errShort) {
		return nil, damaged(r.in.end(), err)
	} else if err != nil {
		return nil, damaged(r.pos, err)
	}
	return b, nil
}
