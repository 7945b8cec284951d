package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"github.com/tributary/tributary/apps/wordcount"
	"github.com/tributary/tributary/internal/base/atomicfile"
	"github.com/tributary/tributary/internal/base/countfile"
	"github.com/tributary/tributary/internal/base/printable"
	"github.com/tributary/tributary/mapreduce"
	"github.com/tributary/tributary/runtime"
)

// terminalTop is how many words a terminal gets unless --top says otherwise.
const terminalTop = 20

type wordcountRun struct {
	job      jobFlags
	request  wordcount.Request
	output   string
	format   string
	compress countfile.Compressor

	markup, namespaces, dictionary, memory, splitSize string
	minCount                                          int64
}

func wordcountCommand() *cobra.Command {
	var w wordcountRun
	cmd := &cobra.Command{
		Use:   "wordcount INPUT...",
		Short: "Count the words of Wikipedia dumps and text",
		Long: `Count the words, or runs of words, of MediaWiki XML dumps, JSON Lines, Parquet,
CSV, TSV, Common Crawl's WET and plain text. They may be in bzip2, gzip, zstd or
xz, and inside tar, zip or 7z. An INPUT is a file, a folder, a glob, or - for
standard input. With --cluster, every worker must see the same files.

The output is word<TAB>count lines by falling count: all of them to a file or
a pipe, the top 20 to a terminal.`,
		Example: `  tributary wordcount enwiki-latest-pages-articles.xml.bz2 -o counts.tsv.gz
  tributary wordcount 'books/*.txt' --top 100 --keep-case
  tributary wordcount articles.ndjson --field article_body.wikitext -o counts.csv
  tributary wordcount frwiki.xml.bz2 --split-elisions --ngram 2 --documents --min-documents 3
  tributary wordcount zhwiki.xml.bz2 --dictionary dict.txt -o counts.tsv
  tributary wordcount dump.xml.bz2 --topology example -k 2 --report report.json`,
		RunE: w.run,
	}
	flags := cmd.Flags()
	flags.StringVarP(&w.output, "output", "o", "", "write to `FILE`; a name such as a.csv, a.json.gz, a.zst or a.bz2 sets format and compression")
	flags.StringVar(&w.format, "format", "", "`NAME` of the output's format: tsv, csv or json (default tsv, or as -o says)")
	flags.IntVar(&w.request.Top, "top", 0, "write only the `N` commonest words; 0 is all")
	flags.Int64Var(&w.minCount, "min-count", 0, "write only words that occur at least `N` times")
	flags.BoolVar(&w.request.Documents, "documents", false, "add a column: how many pages, records or text files hold each word")
	flags.Int64Var(&w.request.MinDocuments, "min-documents", 0, "write only words that occur in at least `N` documents")
	flags.IntVar(&w.request.Params.NGram, "ngram", 1, "count runs of `N` words, up to 5, instead of single words")
	flags.StringVar(&w.request.Params.Language, "language", "", "`CODE` of the language, such as tr, for its markup and case (default as the dump or record says)")
	flags.BoolVar(&w.request.Params.SplitElisions, "split-elisions", false, "count l'acqua as l' and acqua, in French, Italian and Catalan")
	flags.StringVar(&w.dictionary, "dictionary", "", "cut Chinese, Japanese and Thai into the words that `FILE` lists, with or without frequencies")
	flags.BoolVar(&w.request.Params.KeepCase, "keep-case", false, "do not lower-case words")
	flags.StringVar(&w.markup, "markup", "strip", "`WAY` to treat wikitext: strip counts what a reader sees, keep counts the source")
	flags.StringVar(&w.namespaces, "namespaces", "0", "count the pages of the namespaces in `LIST`, such as 0,14, or all")
	flags.StringVar(&w.request.Corpus.Field, "field", "", "count the text at `PATH`, such as body.text, in each record of JSON Lines, or in that column of a table")
	flags.StringVar(&w.request.Corpus.Encoding, "encoding", "", "`NAME` of the encoding of text that is not Unicode, such as windows-1252")
	flags.StringVar(&w.memory, "memory", "1GiB", "keep each process to about `SIZE`, and spill the rest to $TMPDIR")
	flags.StringVar(&w.splitSize, "split-size", "0", "deal the input to workers in pieces of `SIZE`; 0 chooses")
	completeWith(cmd, "format", "tsv", "csv", "json")
	completeWith(cmd, "markup", "strip", "keep")
	w.job.add(cmd)
	return cmd
}

func (w *wordcountRun) run(cmd *cobra.Command, inputs []string) error {
	if err := cmp.Or(w.readInputFlags(cmd), w.readOutputFlags(cmd)); err != nil {
		return err
	}
	closeStreams, err := w.openInputs(cmd, inputs)
	defer closeStreams()
	if err != nil {
		return err
	}
	if err := w.readDictionary(cmd, inputs); err != nil {
		return err
	}
	// The default cluster has only loopback links, which compression would slow down.
	w.request.Uncompressed = w.job.local() && w.job.treeFile == "" && !w.job.shape

	var summary mapreduce.Summary[int64]
	count := func(out io.Writer) (err error) {
		summary, err = w.count(cmd, out)
		return err
	}
	switch {
	case w.output != "":
		err = atomicfile.Write(w.output, count)
	case w.job.report != "":
		err = count(outlasting{cmd.OutOrStdout()})
	default:
		err = count(cmd.OutOrStdout())
	}
	if err != nil {
		return err
	}
	w.summarize(cmd, summary)
	return w.job.finish(cmd, summary.Report)
}

func (w *wordcountRun) count(cmd *cobra.Command, out io.Writer) (summary mapreduce.Summary[int64], err error) {
	compressed, err := w.compress(out)
	if err != nil {
		return summary, err
	}
	format := countfile.Formats[w.format]
	format.Documents = w.request.Documents
	counts := countfile.NewWriter(compressed, format)
	escape := w.output == "" && terminal(cmd.OutOrStdout()) != nil && w.format != "json"
	each := func(e mapreduce.Entry[int64]) error {
		if escape {
			e.Key = []byte(printable.Line(string(e.Key)))
		}
		return counts.AddEntry(e.Key, e.Value, e.Documents)
	}
	run := func(_ context.Context, spec runtime.Spec, stream runtime.Stream) (*runtime.Report, error) {
		report, err := w.job.run(cmd, spec, stream)
		if w.job.local() {
			err = withoutWorker(err)
		}
		return report, err
	}
	if summary, err = wordcount.Job.RunEntries(cmd.Context(), run, w.request, each); err != nil {
		return summary, err
	}
	return summary, cmp.Or(counts.Close(), compressed.Close())
}

// withoutWorker drops the name of the worker that met an error. On one machine, any of them would have.
func withoutWorker(err error) error {
	if err == nil {
		return nil
	}
	if who, cause, ok := strings.Cut(err.Error(), ": "); ok && strings.HasPrefix(who, "worker ") && strings.Count(who, " ") == 1 {
		return errors.New(cause)
	}
	return err
}

func (w *wordcountRun) summarize(cmd *cobra.Command, s mapreduce.Summary[int64]) {
	for _, text := range s.Notes {
		note(cmd, text)
	}
	if s.Total == 0 && s.Skipped > 0 && w.request.Corpus.Field == "" && !w.request.Corpus.AllNamespaces {
		note(cmd, "the pages in --namespaces "+w.namespaces+" have no "+w.unit()+"s; try --namespaces all")
	}
	if w.job.quiet {
		return
	}
	out := cmd.ErrOrStderr()
	if s.Pages+s.Skipped > 0 {
		fmt.Fprintf(out, "%s counted, %s skipped; ", english.Plural(int(s.Pages), "page", ""), humanize.Comma(s.Skipped))
	}
	fmt.Fprintf(out, "%s, %s distinct\n", english.Plural(int(s.Total), w.unit(), ""), humanize.Comma(s.Keys))
}

// unit names what is counted.
func (w *wordcountRun) unit() string {
	if n := w.request.Params.NGram; n > 1 {
		return fmt.Sprintf("%d-gram", n)
	}
	return "word"
}

// outlasting lets a job go on to its report after `head` has left.
type outlasting struct{ io.Writer }

func (w outlasting) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	if errors.Is(err, errReaderLeft) {
		return len(p), nil
	}
	return n, err
}
