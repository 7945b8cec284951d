package corpus

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/tributary/tributary/corpus/internal/jsonl"
	"github.com/tributary/tributary/corpus/internal/window"
	"github.com/tributary/tributary/internal/base/printable"
)

// A refusal says what a file is that has nothing to read, and what to do.
// In a folder or a glob such a file is left out. One that holds text out of
// reach, such as an archive, is a plain error instead: it must not go missing.
type refusal struct{ what, advice string }

func (r refusal) Error() string { return "this is " + r.what + ": " + r.advice }

var (
	errBinary = refusal{"a binary file, not text", "leave it out, or if it is text in UTF-16 or UTF-32, say which with --encoding"}
	errIndex  = refusal{"the index of a multistream dump, not a dump", "leave it out, and give the dump itself"}
	errStub   = refusal{"a stub dump, which lists pages without their text", "use a pages-articles dump"}
	errLog    = refusal{"a dump of log entries, which has no pages", "use a pages-articles dump"}

	errFragment = errors.New("this is a piece of a dump, without its <mediawiki> header: give the whole dump")
	errSpecial  = errors.New("this is a pipe or a device, which workers cannot share: send it to standard input, and give - as the input")
)

// foreign lists the formats that people bring and that cannot be read.
var foreign = []struct {
	at    int
	magic string
	err   error
}{
	{0, "7z\xbc\xaf\x27\x1c", errPacked("a 7z archive", "7z x -so")},
	{0, "\xfd7zXZ\x00", errPacked("compressed with xz", "xz -dc")},
	{0, "\x04\x22\x4d\x18", errPacked("compressed with lz4", "lz4 -dc")},
	{0, "Rar!\x1a\x07", errPacked("a RAR archive", "unrar p -inul")},
	{257, "ustar\x00", errArchive},
	{257, "ustar  \x00", errArchive},
	{0, "PK\x03\x04", errors.New("this is a zip archive or an office document, a binary file: unpack it, or save it as plain text")},
	{0, "PAR1\x15", errors.New("this is Parquet, a binary file: export it as JSON Lines")},
	{0, "%PDF-", refusal{"a PDF, a binary file", "convert it with pdftotext"}},
}

var errArchive = errors.New("this is a tar archive: unpack it with tar -xf, and give the folder")

func errPacked(what, command string) error {
	return fmt.Errorf("this is %s, which cannot be read directly: pipe it in with `%s FILE`, and give - as the input", what, command)
}

// refuseForeign looks at the head of a file after decompression.
func refuseForeign(head []byte) error {
	for _, f := range foreign {
		if len(head) > f.at && bytes.HasPrefix(head[f.at:], []byte(f.magic)) {
			return f.err
		}
	}
	if inner := compressionOf(head[:min(len(head), magicSize)]); inner != "" {
		return fmt.Errorf("this is compressed twice, with %s inside: decompress it once", inner)
	}
	return nil
}

func errNeedsField(records jsonl.Head) error {
	return fmt.Errorf("this is JSON Lines: say where its text is, such as --field %s", printable.Line(records.Guess()))
}

func errNoField(field, guess string) error {
	return fmt.Errorf("no record has text at the field %q: try --field %s", field, printable.Line(guess))
}

func errNotRecords(head []byte) error {
	if bytes.HasPrefix(trimHead(head), []byte("[")) {
		return errors.New("this is a JSON array, not JSON Lines: put each record on a line with jq -c '.[]'")
	}
	return refusal{"not JSON Lines, which starts with {", "leave it out, or do without --field"}
}

func isBlank(head []byte) bool { return len(trimHead(head)) == 0 }

func trimHead(head []byte) []byte { return bytes.TrimLeft(head, window.BOM+" \t\r\n") }
