package jsonl

import (
	"encoding/binary"
	"encoding/hex"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// string reads a string after its opening quote, and appends it to dst unless that is nil.
func (p *parser) string(dst *[]byte) bool {
	for {
		n := plainPrefix(p.data[p.pos:])
		if dst != nil {
			*dst = append(*dst, p.data[p.pos:p.pos+n]...)
		}
		if p.pos += n; p.take(`"`, 1) {
			return true
		}
		r, size := unescape(p.data[p.pos:])
		if size == 0 {
			return false
		}
		if p.pos += size; dst != nil {
			*dst = utf8.AppendRune(*dst, r)
		}
	}
}

// plainPrefix returns how many bytes come before a quote, a backslash or a control character.
func plainPrefix(data []byte) int {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	n := 0
	for ; n+8 <= len(data); n += 8 {
		word := binary.LittleEndian.Uint64(data[n:])
		// Each subtraction borrows from the top of a byte that it is looking for.
		if ((word-' '*ones)|(word^'"'*ones-ones)|(word^'\\'*ones-ones))&^word&tops != 0 {
			break
		}
	}
	for n < len(data) && data[n] >= ' ' && data[n] != '"' && data[n] != '\\' {
		n++
	}
	return n
}

// unescape decodes the escape that data starts with. Its size is 0 if there is none.
// Half of a surrogate pair becomes U+FFFD: text that was cut to length often ends in one.
func unescape(data []byte) (r rune, size int) {
	if len(data) < 2 || data[0] != '\\' {
		return 0, 0
	}
	if i := strings.IndexByte(`n"\/trbf`, data[1]); i >= 0 {
		return rune("\n\"\\/\t\r\b\f"[i]), 2
	}
	if r = codeUnit(data); r < 0 {
		return 0, 0
	}
	if !utf16.IsSurrogate(r) {
		return r, 6
	}
	if r = utf16.DecodeRune(r, codeUnit(data[6:])); r == utf8.RuneError {
		return r, 6
	}
	return r, 12
}

// codeUnit decodes \uXXXX, or returns -1.
func codeUnit(data []byte) rune {
	var unit [2]byte
	if len(data) < 6 || data[0] != '\\' || data[1] != 'u' {
		return -1
	}
	if _, err := hex.Decode(unit[:], data[2:6]); err != nil {
		return -1
	}
	return rune(binary.BigEndian.Uint16(unit[:]))
}
