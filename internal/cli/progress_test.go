package cli

import (
	"testing"
	"time"

	"github.com/tributary/tributary/runtime"
)

func TestProgressFigures(t *testing.T) {
	start := time.Now()
	for want, progress := range map[string]runtime.Progress{
		"20 MB of 100 MB, 10 MB/s, 8s left": {Done: 20e6, Total: 100e6, Unit: "bytes"},
		"5 of 5 rounds, 2.5/s":              {Done: 5, Total: 5, Unit: "rounds"},
		"3,000 rounds, 1500/s":              {Done: 3000, Unit: "rounds"},
		"0 of 9 \\x1b":                      {Total: 9, Unit: "\x1b"},
		"":                                  {Stage: "starting"},
	} {
		if got := (&stage{Progress: progress, since: start}).figures(start.Add(2 * time.Second)); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
