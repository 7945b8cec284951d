package corpus

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tributary/tributary/internal/base/charset"
)

// Options say how to read a corpus. The zero value reads the articles of dumps
// and text in Unicode. Give the same options to every function of one job.
type Options struct {
	// Namespaces lists the namespaces whose pages are read. Empty means 0, the articles.
	// It also selects among the records and rows that have a numeric "namespace".
	Namespaces []int `json:"namespaces,omitempty"`
	// AllNamespaces overrides Namespaces.
	AllNamespaces bool `json:"all_namespaces,omitempty"`
	// Field is the dotted path of the text in each record of JSON Lines, such as "body.text".
	// An array on the path stands for all its elements. It also names a column of Parquet,
	// CSV or TSV. With a Field, only those formats are read.
	Field string `json:"field,omitempty"`
	// Encoding names the encoding of files that do not mark their own, such as "windows-1252".
	Encoding string `json:"encoding,omitempty"`
	// SplitSize is the size of a split in bytes of input. With 0, Splits chooses.
	// It is raised if there would be over 65,536 splits.
	SplitSize int64 `json:"split_size,omitempty"`
	// WholeLines keeps each line of plain text in one split. A line of over 1 MiB
	// still comes in pieces, which are marked by [Document.Continues].
	WholeLines bool `json:"whole_lines,omitempty"`
	// WholeFiles keeps each file of plain text in one split, and marks all its
	// pieces but the first by [Document.Continues]. A file of up to 4 MiB is one piece.
	// It implies WholeLines.
	WholeFiles bool `json:"whole_files,omitempty"`
}

// SetNamespaces selects namespaces from a list such as "0,14", or "all".
func (o *Options) SetNamespaces(list string) error {
	if strings.EqualFold(strings.TrimSpace(list), "all") {
		o.Namespaces, o.AllNamespaces = nil, true
		return nil
	}
	var keys []int
	for item := range strings.SplitSeq(list, ",") {
		key, err := strconv.Atoi(strings.TrimSpace(item))
		if err != nil {
			return fmt.Errorf("%q is not a namespace number: give numbers such as 0,14, or all", item)
		}
		keys = append(keys, key)
	}
	o.Namespaces, o.AllNamespaces = keys, false
	return nil
}

// Check reports options that are wrong whatever the input.
func (o Options) Check() error {
	if o.SplitSize < 0 {
		return fmt.Errorf("the split size is %d: it must not be negative", o.SplitSize)
	}
	if o.Field != "" && slices.Contains(strings.Split(o.Field, "."), "") {
		return fmt.Errorf("the field %q has an empty part: give keys with dots between them, such as body.text", o.Field)
	}
	_, err := o.encoding()
	return err
}

// encoding returns the canonical name of Encoding.
func (o Options) encoding() (string, error) {
	if o.Encoding == "" {
		return "", nil
	}
	return charset.Canonical(o.Encoding)
}

func (o Options) wants(namespace int) bool {
	if len(o.Namespaces) == 0 && namespace == 0 {
		return true
	}
	return o.AllNamespaces || slices.Contains(o.Namespaces, namespace)
}
