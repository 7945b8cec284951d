package top

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mattn/go-runewidth"

	"github.com/tributary/tributary/internal/display/overview"
	"github.com/tributary/tributary/internal/tests/statustest"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// answering returns options whose coordinator gives these answers in turn. Nil is a failure.
func answering(answers ...*runtime.Status) Options {
	return Options{Interval: time.Millisecond, Count: len(answers), Status: func(context.Context) (*runtime.Status, error) {
		status := answers[0]
		if answers = answers[1:]; status == nil {
			return nil, errors.New("connection refused")
		}
		return status, nil
	}}
}

func printed(t *testing.T, opts Options) string {
	t.Helper()
	var out strings.Builder
	if err := Print(t.Context(), &out, opts); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestPrint(t *testing.T) {
	status := statustest.Steady(t, topology.Example(), 2)
	statustest.KillProxy(&status, "s1", "it crashed")
	status.Switches[3].SlowRate = 0.25 // two messages now cost as much as eight
	status.Jobs[0].WaitingFor = []string{"link s3"}
	status.Jobs[0].Events = []runtime.Event{{Seconds: 1.5, Text: "link s3 is slow"}}
	const want = `12:00:00  7 switches, 6 proxies, 18 workers, 1 job running
job 1 steady: 2 aggregators by smc, congestion 5 (planned 5)
  summing 25%, round time 250ms, waiting for link s3
  after 1.5s: link s3 is slow
dead: proxy s1: it crashed
LINK  ROLE       RATE  PLANNED  MEASURED   USE  BACKED-UP       UP     DOWN  MESSAGES  SENT
s3    forwards  1Gbit        2         2   40%         0%  400Mbit  200Mbit        20  20MB  slow: 250Mbit
s5    forwards  1Gbit        5         5  100%        80%    1Gbit  200Mbit        50  50MB
s6    forwards  1Gbit        5         5  100%        80%    1Gbit  200Mbit        50  50MB
s0    forwards  1Gbit        4         4   80%         0%  800Mbit  200Mbit        40  40MB
s1    no-proxy  1Gbit        3         3   60%         0%  600Mbit  200Mbit        30  30MB
s2    merges    1Gbit        1         1   20%         0%  200Mbit  200Mbit        10  10MB
s4    merges    1Gbit        1         1   20%         0%  200Mbit  200Mbit        10  10MB
`
	if got := printed(t, answering(&status)); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestOnlyTheFirstRequestMustSucceed(t *testing.T) {
	status := statustest.Steady(t, topology.Example(), 2)
	updates := strings.Split(printed(t, answering(&status, nil, &status)), "\n\n")
	if len(updates) != 3 || updates[1] != "No answer since 12:00:00, trying again: connection refused" || updates[2] != updates[0]+"\n" {
		t.Errorf("across an outage, got %q", updates)
	}
	if err := Print(t.Context(), new(strings.Builder), answering(nil, &status)); err == nil {
		t.Error("no error from a coordinator that never answered")
	}
}

func TestNamesCannotSteerTheTerminal(t *testing.T) {
	const hostile = "\x1b[2J\r\n\u202e"
	status := statustest.Steady(t, topology.Example(), 2)
	statustest.KillProxy(&status, "s1", hostile)
	status.Switches[0].Name = hostile
	job := &status.Jobs[0]
	job.Name, job.Progress.Stage, job.WaitingFor, job.Events = hostile, hostile, []string{hostile}, []runtime.Event{{Text: hostile}}
	if got := printed(t, answering(&status)); strings.ContainsAny(got, "\x1b\r\u202e") || strings.Count(got, `\x1b[2J\r\n\u202e`) != 6 {
		t.Errorf("want the name six times, escaped, in %q", got)
	}
}

func TestFrameFitsTheTerminal(t *testing.T) {
	status := statustest.Steady(t, topology.Example(), 2)
	status.Switches[5].Name = strings.Repeat("交换机", 20)
	for _, width := range []int{36, 50, 80, 200} {
		for _, l := range linkLines(overview.Live(&status), width) {
			if runewidth.StringWidth(l.text) > width {
				t.Errorf("wider than %d: %s", width, l.text)
			}
		}
	}
	for height := 1; height < 20; height++ {
		if lines := frame(reading{status: &status}, &view{width: 80, height: height}); len(lines) > height {
			t.Errorf("%d lines on a terminal of %d", len(lines), height)
		}
	}
}

func TestScrollingStopsAtTheLastLink(t *testing.T) {
	status := statustest.Steady(t, topology.Example(), 2)
	v := view{width: 80, height: 10, skip: 100}
	lines := frame(reading{status: &status}, &v)
	if help := lines[9].text; v.skip != 4 || !strings.HasPrefix(lines[8].text, "s4 ") || !strings.HasPrefix(help, "links 5 to 7 of 7") {
		t.Errorf("skipped %d links, and got %q", v.skip, lines)
	}
}

func TestReadKeys(t *testing.T) {
	want := []string{"j", "\x1b[B", "\x1b[6~", "q"}
	keys := make(chan string, 16)
	readKeys(t.Context(), strings.NewReader(strings.Join(want, "")), keys)
	close(keys)
	var got []string
	for key := range keys {
		got = append(got, key)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestPrintHostsAndOtherPeoplesTraffic(t *testing.T) {
	status := statustest.Striped(t, "[{name: core, host_rate: 100Mbit}, {name: r0, parent: core, rate: 1, workers: 3}]")
	status.Switches[0].RateAssumed = true
	status.Switches[1].Down.QueueSeconds, status.Switches[1].Down.Crowded = 0.012, true
	host := &status.Hosts[2]
	host.Up.AllBytes, host.Up.AllThroughput, host.Up.MeasuredRate, host.Up.MeasuredAgeSeconds = 1, 12.5e6, 0.094, 200
	status.Members[1].Unreachable, status.Jobs[0].StartedBy, status.JobsEnded.Cancelled = "no answer", "ann@head", 2
	const want = `12:00:00  2 switches, 3 workers, 1 job running (2 cancelled)
job 1 steady of ann@head: smc-stripes merging on 3 workers, congestion 13.3 (planned 13.3)
  summing 25%, round time 250ms
busiest: link of host 10.0.0.1 (w1), congestion 13.3
workers that dial out only: w1
LINK           ROLE       RATE  PLANNED  MEASURED   USE  BACKED-UP       UP     DOWN  MESSAGES  SENT  COPIES   ALL-UP   QUEUE       GAVE  SWITCH  MEMBERS
r0             switch    1Gbit        0         0    0%         0%     0bit     0bit         0    0B       0        -  0/12ms          -  core    -        crowded down
host:10.0.0.1  merges  100Mbit     13.3      13.3  100%        80%  100Mbit  100Mbit        13  13MB    1.33        -       -          -  r0      w1
host:10.0.0.2  merges  100Mbit     13.3      13.3  100%        80%  100Mbit  100Mbit        13  13MB    1.33        -       -          -  r0      w2
host:10.0.0.3  merges  100Mbit     13.3      13.3  100%        80%  100Mbit  100Mbit        13  13MB    1.33  100Mbit       -  94Mbit@3m  r0      w3
core           switch        ?        0         0     ?         0%     0bit     0bit         0    0B       0        -       -          -  -       -
`
	if got := printed(t, answering(&status)); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
