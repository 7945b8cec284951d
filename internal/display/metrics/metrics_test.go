package metrics

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/tests/statustest"
	"github.com/tributary/tributary/internal/tests/testenv"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

const hostile = `s6",direction="x"} 1 \n #é`

// example is the paper's tree at k = 2, with a hostile name for its last switch.
func example(t *testing.T) runtime.Status {
	switches := topology.Example().Switches()
	switches[6].Name = hostile
	tree, err := topology.New(switches)
	if err != nil {
		t.Fatal(err)
	}
	return statustest.Steady(t, tree, 2)
}

func exposition(t *testing.T, status runtime.Status) string {
	t.Helper()
	w := httptest.NewRecorder()
	Handler(func() runtime.Status { return status }).ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	if w.Code != http.StatusOK {
		t.Fatalf("status %d: %s", w.Code, w.Body)
	}
	return w.Body.String()
}

func TestSamples(t *testing.T) {
	status := example(t)
	statustest.KillProxy(&status, "s1", "it crashed")
	status.Switches[3].SlowRate = 0.2
	second, ended := status.Jobs[0], status.Jobs[0]
	second.RoundSeconds, ended.RoundSeconds, ended.State = 0.5, 9, runtime.Done
	status.Jobs = append(status.Jobs, second, ended)

	wantSamples(t, exposition(t, status), `link_bytes_total{direction="up",switch="s0"} 4e+07
link_bytes_total{direction="down",switch="s0"} 1e+07
link_raw_bytes_total{direction="up",switch="s0"} 8e+07
link_messages_total{direction="up",switch="s5"} 50
link_messages_total{direction="down",switch="s5"} 10
link_frames_total{direction="up",switch="s5"} 1600
link_backed_up_seconds_total{direction="up",switch="s5"} 2
link_rate_bytes_per_second{switch="s3"} 1.25e+08
link_slow_rate_bytes_per_second{switch="s3"} 2.5e+07
link_planned_congestion{switch="s5"} 10
link_measured_congestion{switch="s0"} 8
switch_proxy_up{switch="s0"} 1
switch_proxy_up{switch="s1"} 0
switch_workers{switch="s4"} 6
switch_merging_jobs{switch="s4"} 1
members{role="proxy",state="dead"} 1
members{role="worker",state="alive"} 18
jobs_running 2
slowest_round_seconds 0.5
`)
}

func TestSeriesDependOnTheTopologyAlone(t *testing.T) {
	status := example(t)
	series := func() int { return strings.Count(exposition(t, status), "\ntributary_") }
	before := series()
	for i := range 100 {
		job := status.Jobs[0]
		job.ID, job.Name = i+2, fmt.Sprint("job", i)
		status.Jobs = append(status.Jobs, job)
		status.Members = append(status.Members, runtime.MemberStatus{Name: job.Name, Role: cluster.Worker})
	}
	if after := series(); after != before || before != 7*22+17 {
		t.Errorf("%d series became %d, want 22 for each switch and 17 more", before, after)
	}
}

func TestPromtoolFindsNoFault(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, "promtool"), "check", "metrics")
	cmd.Stdin = strings.NewReader(exposition(t, statustest.Striped(t, "[{name: r, host_rate: 1, workers: 2}]")))
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
}

func TestPrometheusScrapes(t *testing.T) {
	if testing.Short() {
		t.Skip("Prometheus waits five seconds before its first scrape")
	}
	status := example(t)
	target := httptest.NewServer(Handler(func() runtime.Status { return status }))
	defer target.Close()
	prometheus := startPrometheus(t, target.Listener.Addr().String())

	var got map[string]string
	testenv.Eventually(t, "Prometheus has scraped", func() bool {
		got = query(prometheus, `tributary_link_messages_total{direction="up"}`)
		return len(got) > 0
	})
	if len(got) != 7 || got["s0"] != "40" || got[hostile] != "50" {
		t.Errorf("Prometheus has %q, want seven switches, with 40 for s0 and 50 for %q", got, hostile)
	}
}

// startPrometheus returns the address of a server that scrapes target.
func startPrometheus(t *testing.T, target string) string {
	program, dir := testenv.Program(t, "prometheus"), t.TempDir()
	config := fmt.Sprintf("scrape_configs: [{job_name: tributary, scrape_interval: 200ms, static_configs: [{targets: [%q]}]}]", target)
	if err := os.WriteFile(filepath.Join(dir, "prometheus.yml"), []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	free.Close()
	cmd := exec.CommandContext(t.Context(), program,
		"--config.file=prometheus.yml", "--storage.tsdb.path=data", "--log.level=warn", "--web.listen-address="+free.Addr().String())
	cmd.Dir, cmd.Stderr = dir, t.Output()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // killed by the context
	return free.Addr().String()
}

// query returns values by switch, or none while Prometheus is starting.
func query(prometheus, expression string) map[string]string {
	response, err := http.PostForm("http://"+prometheus+"/api/v1/query", url.Values{"query": {expression}})
	if err != nil {
		return nil
	}
	defer response.Body.Close()
	var answer struct {
		Data struct {
			Result []struct {
				Metric map[string]string
				Value  [2]any
			}
		}
	}
	if json.NewDecoder(response.Body).Decode(&answer) != nil {
		return nil
	}
	values := map[string]string{}
	for _, r := range answer.Data.Result {
		values[r.Metric["switch"]] = fmt.Sprint(r.Value[1])
	}
	return values
}

func TestSamplesOfHosts(t *testing.T) {
	status := statustest.Striped(t, "[{name: r, rate: 1, host_rate: 100Mbit, workers: 4}]")
	status.Hosts[1].Up = runtime.Traffic{AllBytes: 7, Crowded: true, MeasuredRate: 0.08, MeasuredAgeSeconds: 30}
	status.Hosts[3].Rate, status.Switches[0].Down.QueueSeconds = 0, 0.02
	status.Members[1].Unreachable, status.JobsEnded.Cancelled = "no answer", 2

	text := exposition(t, status)
	wantSamples(t, text, `host_link_bytes_total{direction="down",host="10.0.0.1",switch="r"} 1.5e+07
host_link_measured_congestion{host="10.0.0.1",switch="r"} 15
host_link_measured_copies{host="10.0.0.4",switch="r"} 1.5
host_link_all_bytes_total{direction="up",host="10.0.0.2",switch="r"} 7
host_link_crowded{direction="up",host="10.0.0.2",switch="r"} 1
host_link_measured_rate_bytes_per_second{direction="up",host="10.0.0.2",switch="r"} 1e+07
host_link_measured_rate_age_seconds{direction="up",host="10.0.0.2",switch="r"} 30
host_merging{host="10.0.0.1",switch="r"} 1
link_queue_seconds{direction="down",switch="r"} 0.02
busiest_link_congestion{host="10.0.0.1",switch="r"} 15
members_unreachable{role="worker"} 1
jobs_ended_total{outcome="cancelled"} 2
jobs_ended_total{outcome="failed"} 0
`)
	if strings.Contains(text, `host_link_rate_bytes_per_second{host="10.0.0.4"`) {
		t.Error("a rate that nobody knows has a sample")
	}
}

func wantSamples(t *testing.T, text, samples string) {
	t.Helper()
	for line := range strings.Lines(samples) {
		if !strings.Contains(text, "\ntributary_"+line) {
			t.Errorf("no sample %s", line)
		}
	}
}
