package cli

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/apps/wordcount"
	"github.com/tributary/tributary/internal/base/countfile"
	"github.com/tributary/tributary/mapreduce"
)

// leastMemory catches a size whose unit was left out.
const leastMemory = 1_000_000

func (w *wordcountRun) readInputFlags(cmd *cobra.Command) (err error) {
	r := &w.request
	if w.markup != "strip" && w.markup != "keep" {
		return usagef("--markup is %q: give strip or keep", w.markup)
	}
	r.Params.KeepMarkup = w.markup == "keep"
	// Wikimedia Enterprise and CirrusSearch have these names for a page's source.
	r.Params.Wikitext = cmd.Flags().Changed("markup") || strings.HasSuffix(r.Corpus.Field, "wikitext") || r.Corpus.Field == "source_text"
	if n := r.Params.NGram; n < 1 || n > wordcount.MaxNGram {
		return usagef("--ngram is %d: give 1 to %d", n, wordcount.MaxNGram)
	}
	if r.Memory, err = parseBytes("memory", w.memory); err != nil {
		return err
	}
	if r.Memory < leastMemory {
		return usagef("--memory is only %d bytes: give a size with its unit, such as 512MB", r.Memory)
	}
	if r.Corpus.SplitSize, err = parseBytes("split-size", w.splitSize); err != nil {
		return err
	}
	if cmd.Flags().Changed("namespaces") { // only then is the user told of inputs that have none
		err = r.Corpus.SetNamespaces(w.namespaces)
	}
	if err := cmp.Or(err, r.Corpus.Check(), r.Params.Check()); err != nil {
		return usageError{err}
	}
	return nil
}

// readDictionary reads the word list here, wherever the workers are.
func (w *wordcountRun) readDictionary(cmd *cobra.Command, inputs []string) (err error) {
	name, in := "standard input", cmd.InOrStdin()
	switch {
	case !cmd.Flags().Changed("dictionary"):
		return nil
	case w.dictionary == "":
		return usagef("the name of --dictionary is empty")
	case w.dictionary == standardStream && (slices.Contains(inputs, standardStream) || w.job.treeFile == standardStream):
		return usagef("standard input can be read only once")
	case w.dictionary != standardStream:
		if err := cmp.Or(refuseOverwrite(cmd, "output", nil, "dictionary"), refuseOverwrite(cmd, "report", nil, "dictionary")); err != nil {
			return err
		}
		f, err := os.Open(w.dictionary)
		if err != nil {
			return fmt.Errorf("--dictionary: %w", err)
		}
		defer f.Close()
		name, in = w.dictionary, f
	}
	if w.request.Params.Dictionary, err = wordcount.ReadDictionary(in, w.request.Corpus.Encoding); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (w *wordcountRun) readOutputFlags(cmd *cobra.Command) error {
	if w.output == standardStream {
		w.output = ""
	}
	named, compress, err := countfile.ByName(w.output)
	if err != nil {
		return usageError{err}
	}
	w.format, w.compress = cmp.Or(strings.ToLower(w.format), named), compress
	if w.minCount > 1 {
		w.request.AtLeast = &w.minCount
	}
	if _, known := countfile.Formats[w.format]; !known {
		return usagef("--format is %q: give tsv, csv or json", w.format)
	}
	if w.request.Top < 0 || w.minCount < 0 || w.request.MinDocuments < 0 {
		return usagef("none of --top, --min-count and --min-documents can be negative")
	}
	if w.output == "" && !cmd.Flags().Changed("top") && terminal(cmd.OutOrStdout()) != nil {
		w.request.Top = terminalTop
	}
	return nil
}

// openInputs leaves files to the workers, and opens what only this process can read.
func (w *wordcountRun) openInputs(cmd *cobra.Command, inputs []string) (closeAll func(), err error) {
	var opened []*os.File
	closeAll = func() {
		for _, f := range opened {
			_ = f.Close()
		}
	}
	if len(inputs) == 0 {
		return closeAll, usagef("name the files to count, or - for standard input")
	}
	r := &w.request
	for i, name := range inputs {
		switch {
		case name == "":
			return closeAll, usagef("the name of an input is empty")
		case name == standardStream && (slices.Contains(inputs[:i], name) || w.job.treeFile == name):
			return closeAll, usagef("standard input can be read only once")
		case name == standardStream:
			r.Streams = append(r.Streams, mapreduce.Stream{Name: "standard input", Reader: cmd.InOrStdin()})
		case isStream(name):
			f, err := os.Open(name)
			if err != nil {
				return closeAll, err
			}
			opened, r.Streams = append(opened, f), append(r.Streams, mapreduce.Stream{Name: name, Reader: f})
		default:
			r.Inputs = append(r.Inputs, name)
		}
	}
	return closeAll, refuseOverwrite(cmd, "output", r.Inputs)
}

// isStream recognises a pipe, a terminal, and names such as a shell's <(...) that mean something else in a worker.
func isStream(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.Mode()&(fs.ModeNamedPipe|fs.ModeCharDevice) != 0 ||
		name == "/dev/stdin" || strings.HasPrefix(name, "/dev/fd/") || strings.HasPrefix(name, "/proc/self/")
}
