package logqueue

import (
	"fmt"
	"io"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
)

func TestBlockedLogDropsWhatIsPastTheCapAndSaysSo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, w := io.Pipe()
		log, stop := New(slog.New(slog.NewTextHandler(w, nil)))
		log.Info("first")
		synctest.Wait() // for the log to be stuck in that one
		for i := range capacity + 7 {
			log.With("job", 1).Info(fmt.Sprint("record", i))
		}
		go func() {
			stop()
			w.Close()
		}()
		text, _ := io.ReadAll(r)
		lines := strings.Split(strings.TrimSpace(string(text)), "\n")
		end := strings.Join(lines[len(lines)-2:], "\n")
		if len(lines) != capacity+2 || !strings.Contains(end, fmt.Sprint("record", capacity-1, " job=1")) || !strings.HasSuffix(end, "dropped=7") {
			t.Errorf("the log has %d lines, and ends:\n%s", len(lines), end)
		}
	})
}
