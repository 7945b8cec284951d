package corpus

import (
	"bytes"
	"io"
	"unicode/utf8"

	"github.com/tributary/tributary/corpus/internal/bzip2"
	"github.com/tributary/tributary/corpus/internal/jsonl"
	"github.com/tributary/tributary/corpus/internal/language"
	"github.com/tributary/tributary/corpus/internal/mediawiki"
	"github.com/tributary/tributary/corpus/internal/table"
	"github.com/tributary/tributary/corpus/internal/wet"
	"github.com/tributary/tributary/internal/base/charset"
	"github.com/tributary/tributary/internal/base/utf"
)

// How much of a file is looked at to tell its compression, and what it holds.
const (
	magicSize = 32
	headSize  = table.HeadSize
)

// sniff tells what a source holds, and adds the layers that read it. Nothing is
// consumed. It also returns the head of the text, valid until the next call.
func (r *Reader) sniff(s *source) (file File, head []byte, err error) {
	given, err := r.options.encoding()
	if err != nil {
		return file, nil, err
	}
	if head, _, err = s.peek(new(bytes.Buffer), magicSize); err != nil {
		return file, nil, err
	}
	file.Compression = compressionOf(head)
	if err := s.decompress(&r.decompressors, file.Compression); err != nil {
		return file, nil, err
	}
	head, all, err := s.peek(&r.head, headSize)
	if err != nil {
		return file, nil, err
	}
	if file.Format = containerOf(head); file.Format != "" {
		return file, head, nil
	}
	if err := refuseForeign(head); err != nil {
		return file, nil, err
	}
	if encoding := charset.Detect(head, given); encoding != charset.UTF8 {
		file.Encoding = encoding
		if err := s.convert(encoding); err != nil {
			return file, nil, err
		}
		raw := head
		if head, all, err = s.peek(new(bytes.Buffer), headSize); err != nil {
			if charset.IsBinary(raw) && utf.Marked(raw) == "" {
				err = errBinary
			}
			return file, nil, err
		}
	}
	file.Divisible = file.Encoding == "" && (file.Compression == "" || file.Compression == "bzip2")
	return file, head, r.classify(&file, head, all)
}

// peek returns the next n bytes of the text, in buffer, and whether they are all of it.
func (s *source) peek(buffer *bytes.Buffer, n int64) (head []byte, all bool, err error) {
	buffer.Reset()
	got, err := buffer.ReadFrom(io.LimitReader(s.text, n))
	head, all = buffer.Bytes(), got < n
	if all { // a terminal would wait if it were read again
		s.text = bytes.NewReader(head)
	} else {
		s.text = io.MultiReader(bytes.NewReader(head), s.text)
	}
	return head, all, err
}

func compressionOf(head []byte) string {
	has := func(at int, magic string) bool { return len(head) >= at && bytes.HasPrefix(head[at:], []byte(magic)) }
	switch {
	case bzip2.HasHeader(head) && (len(head) < 10 || has(4, "1AY&SY") || !utf8.Valid(head)):
		return "bzip2" // the header alone could start a text
	case has(0, "\x1f\x8b"):
		return "gzip"
	case has(0, "\xfd7zXZ\x00"):
		return "xz"
	case has(0, "\x28\xb5\x2f\xfd") || has(1, "\x2a\x4d\x18") && head[0]>>4 == 5: // or a frame to skip
		return "zstd"
	}
	return ""
}

// classify sets the format of a file whose text starts with head, or refuses it.
func (r *Reader) classify(file *File, head []byte, all bool) error {
	dump, isDump := mediawiki.Inspect(head)
	records := jsonl.Inspect(head, all)
	hasField := r.options.Field != ""
	isWARC, isRaw := wet.Inspect(head)
	switch {
	case isRaw:
		return errRawCrawl
	case !isDump && !isWARC && charset.IsBinary(head):
		return errBinary
	case hasField && records.Starts:
		file.Format = JSONLines
	case hasField && !isBlank(head):
		if _, found := table.Find(head, r.options.Field); !found || isDump || isWARC {
			return errNotRecords(head, r.options.Field)
		}
		file.Format, file.Divisible = Table, false
	case isWARC:
		file.Format, file.Divisible = WET, false
	case records.Sure:
		return errNeedsField(records)
	case dump.Stub:
		return errStub
	case dump.Log:
		return errLog
	case isDump:
		file.Format, file.Site = MediaWiki, &Site{Namespaces: dump.Namespaces, Language: language.Code(dump.Language)}
		file.Divisible = file.Divisible && mediawiki.Divisible(head)
	case mediawiki.IsFragment(head):
		return errFragment
	case mediawiki.IsIndex(head):
		return errIndex
	default:
		file.Format = PlainText
	}
	return nil
}
