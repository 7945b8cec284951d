package utf

import (
	"encoding/binary"
	"errors"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/transform"
)

// ErrInvalid is the error for bytes that are no text in their encoding.
var ErrInvalid = errors.New("invalid text")

// wide decodes UTF-16 or UTF-32. The decoders of x/text write U+FFFD for a fault,
// which could not be told from one that the text really holds.
type wide struct {
	transform.NopResetter
	order binary.ByteOrder
	size  int // of a code unit
}

var wideEncodings = map[string]transform.Transformer{
	"utf-16le": wide{order: binary.LittleEndian, size: 2},
	"utf-16be": wide{order: binary.BigEndian, size: 2},
	"utf-32le": wide{order: binary.LittleEndian, size: 4},
	"utf-32be": wide{order: binary.BigEndian, size: 4},
}

// Wide returns the decoder of "utf-16le", "utf-16be", "utf-32le" or "utf-32be", and nil for any other name.
func Wide(name string) transform.Transformer { return wideEncodings[name] }

func (w wide) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for nSrc < len(src) {
		r, size := w.decode(src[nSrc:])
		switch {
		case size == 0 && !atEOF:
			return nDst, nSrc, transform.ErrShortSrc
		case size == 0 || !utf8.ValidRune(r):
			return nDst, nSrc, ErrInvalid
		case len(dst)-nDst < utf8.UTFMax:
			return nDst, nSrc, transform.ErrShortDst
		}
		nDst += utf8.EncodeRune(dst[nDst:], r)
		nSrc += size
	}
	return nDst, nSrc, nil
}

// decode returns the first character, which may be invalid. Its size is 0 if src is too short.
func (w wide) decode(src []byte) (r rune, size int) {
	if len(src) < w.size {
		return 0, 0
	}
	if w.size == 4 {
		return rune(w.order.Uint32(src)), 4
	}
	if r = rune(w.order.Uint16(src)); !utf16.IsSurrogate(r) {
		return r, 2
	}
	if len(src) < 4 {
		return 0, 0
	}
	if pair := utf16.DecodeRune(r, rune(w.order.Uint16(src[2:]))); pair != utf8.RuneError {
		return pair, 4
	}
	return r, 2
}
