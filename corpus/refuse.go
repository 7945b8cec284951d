package corpus

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tributary/tributary/corpus/internal/jsonl"
	"github.com/tributary/tributary/corpus/internal/table"
	"github.com/tributary/tributary/corpus/internal/window"
	"github.com/tributary/tributary/internal/base/printable"
)

// A refusal says what a file is that has nothing to read, and what to do.
// In a folder or a glob such a file is left out. One that holds text out of
// reach, such as a RAR archive, is a plain error instead: it must not go missing.
type refusal struct{ what, advice string }

func (r refusal) Error() string { return "this is " + r.what + ": " + r.advice }

// mayBeDamage reports whether a file should have been readable, going by its name.
// Among many shards, a damaged one must not pass for a stray picture.
func (r refusal) mayBeDamage(name string) bool {
	return r == errBinary && slices.Contains([]string{".bz2", ".gz", ".zst", ".xz", ".tar", ".tgz", ".zip", ".7z", ".parquet"}, filepath.Ext(name))
}

var (
	errEmptyArchive = refusal{"an archive with no text in it", "leave it out"}
	errBinary       = refusal{"a binary file, not text", "leave it out, or if it is text in UTF-16 or UTF-32, say which with --encoding"}
	errIndex        = refusal{"the index of a multistream dump, not a dump", "leave it out, and give the dump itself"}
	errStub         = refusal{"a stub dump, which lists pages without their text", "use a pages-articles dump"}
	errLog          = refusal{"a dump of log entries, which has no pages", "use a pages-articles dump"}

	errMangled  = errors.New("this is damaged or a binary file, not what its name says: download it again, or leave it out")
	errRawCrawl = errors.New("this is a WARC or WAT file, which has a crawl's responses or metadata but not their text: use the WET file")
	errFragment = errors.New("this is a piece of a dump, without its <mediawiki> header: give the whole dump")
	errSpecial  = errors.New("this is a pipe or a device, which workers cannot share: send it to standard input, and give - as the input")
)

// foreign lists the formats that people bring and that cannot be read.
var foreign = []struct {
	at    int
	magic string
	err   error
}{
	{0, "\x04\x22\x4d\x18", errPacked("compressed with lz4", "lz4 -dc")},
	{0, "Rar!\x1a\x07", errPacked("a RAR archive", "unrar p -inul")},
	{0, "ARROW1\x00\x00", errors.New("this is an Arrow or Feather table: save it as Parquet")},
	{0, "%PDF-", refusal{"a PDF, a binary file", "convert it with pdftotext"}},
}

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
	return fmt.Errorf("this is JSON Lines: say where its text is, such as %s", fieldFlag(records.Guess()))
}

func errNoField(field, guess string) error {
	return fmt.Errorf("no record has text at the field %q: try %s", field, fieldFlag(guess))
}

func errNotRecords(head []byte, field string) error {
	header, isTable := table.Inspect(head)
	switch {
	case bytes.HasPrefix(trimHead(head), []byte("[")):
		return errors.New("this is a JSON array, not JSON Lines: put each record on a line with jq -c '.[]'")
	case isTable && !utf8.ValidString(strings.Join(header.Names, "")):
		return errors.New("the table's header is not UTF-8: name its encoding with --encoding, such as windows-1252")
	case isTable:
		return refusal{fmt.Sprintf("a table without a column %q", field), "it has " + columnsAndHint(header.Names, header.Guess())}
	}
	return refusal{fmt.Sprintf("not JSON Lines, which starts with {, nor a table with a column %q", field), "leave it out, or do without --field"}
}

func errNoParquetColumn(field string, columns []string) error {
	switch {
	case len(columns) == 0:
		return refusal{"Parquet with no column of text", "leave it out"}
	case field == "":
		return fmt.Errorf("this is Parquet: say which column to read, of %s", columnsAndHint(columns, columns[0]))
	}
	return fmt.Errorf("there is no column of text named %q: the file has %s", field, columnsAndHint(columns, columns[0]))
}

func columnsAndHint(names []string, guess string) string {
	return fmt.Sprintf("%s; try %s", upTo(12, names), fieldFlag(guess))
}

// fieldFlag returns the flag that names a field, fit to be pasted into a shell.
func fieldFlag(field string) string {
	plain := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("._-", r) }
	if strings.TrimFunc(field, plain) != "" {
		field = "'" + strings.ReplaceAll(field, "'", `'\''`) + "'"
	}
	return "--field " + printable.Line(field)
}

func isBlank(head []byte) bool { return len(trimHead(head)) == 0 }

func trimHead(head []byte) []byte { return bytes.TrimLeft(head, window.BOM+" \t\r\n") }
