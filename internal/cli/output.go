package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/tributary/tributary/internal/base/printable"
)

// errReaderLeft means that standard output was closed early, as `head` does. That is no failure.
var errReaderLeft = errors.New("standard output was closed")

// stdout tells its own broken pipe apart from that of a network connection.
type stdout struct{ file *os.File }

func (s stdout) Write(p []byte) (int, error) {
	n, err := s.file.Write(p)
	if errors.Is(err, syscall.EPIPE) {
		err = errReaderLeft
	}
	return n, err
}

// terminal returns the terminal that w writes to, or nil.
func terminal(w io.Writer) *os.File {
	if a, ok := w.(aboveBar); ok {
		w = a.Writer
	}
	if s, ok := w.(stdout); ok {
		w = s.file
	}
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		return f
	}
	return nil
}

func writeJSON(w io.Writer, v any) error {
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc.Encode(v)
}

func note(cmd *cobra.Command, text string) {
	fmt.Fprintln(cmd.ErrOrStderr(), "note:", printable.Line(text))
}
