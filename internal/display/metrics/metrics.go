// Package metrics gives a cluster's status to Prometheus.
//
// Labels name switches and nothing else that users choose. Jobs and workers come and
// go without end, so the number of series depends on the topology alone.
package metrics

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/display/overview"
	"github.com/tributary/tributary/runtime"
)

// Handler serves the metrics. It calls status once for each scrape.
func Handler(status func() runtime.Status) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		prometheus.CollectorFunc(func(out chan<- prometheus.Metric) {
			now := status()
			for _, link := range overview.Links(&now) {
				scrape(out).link(link)
			}
			scrape(out).members(now.Members)
			scrape(out).jobs(overview.Running(&now))
		}),
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("tributary_"+name, help, labels, nil)
}

var (
	linkBytes    = describe("link_bytes_total", "Bytes of the frames that crossed a switch's link.", "switch", "direction")
	linkRawBytes = describe("link_raw_bytes_total", "The same bytes before compression.", "switch", "direction")
	linkMessages = describe("link_messages_total", "Messages that crossed a switch's link.", "switch", "direction")
	linkFrames   = describe("link_frames_total", "Frames that crossed a switch's link.", "switch", "direction")
	linkBackedUp = describe("link_backed_up_seconds_total", "Time in which frames were queueing for a switch's link.", "switch", "direction")

	linkRate     = describe("link_rate_bytes_per_second", "The declared rate of a switch's link.", "switch")
	linkSlowRate = describe("link_slow_rate_bytes_per_second", "The measured rate of a link that is well below its declared one, or else 0.", "switch")
	linkPlanned  = describe("link_planned_congestion", "Planned messages in a round for each Gbit/s, summed over running jobs.", "switch")
	linkMeasured = describe("link_measured_congestion", "Counted messages in a round for each Gbit/s, summed over running jobs.", "switch")

	switchProxy   = describe("switch_proxy_up", "Whether a switch has a live proxy.", "switch")
	switchWorkers = describe("switch_workers", "Live workers on a switch itself.", "switch")
	switchJobs    = describe("switch_merging_jobs", "Jobs for which a switch is an aggregator.", "switch")

	memberCount  = describe("members", "Members of the cluster. Those that have died or left count for ten minutes.", "role", "state")
	jobsRunning  = describe("jobs_running", "Jobs that are running.")
	slowestRound = describe("slowest_round_seconds", "The longest recent round time of any running job.")
)

const bytesPerGbit = 1e9 / 8

// A scrape takes the samples of one request.
type scrape chan<- prometheus.Metric

func (s scrape) link(l overview.Link) {
	for direction, traffic := range map[string]runtime.Traffic{"up": l.Up, "down": l.Down} {
		s.counter(linkBytes, float64(traffic.Bytes), l.Name, direction)
		s.counter(linkRawBytes, float64(traffic.RawBytes), l.Name, direction)
		s.counter(linkMessages, float64(traffic.Messages), l.Name, direction)
		s.counter(linkFrames, float64(traffic.Frames), l.Name, direction)
		s.counter(linkBackedUp, traffic.BackedUpSeconds, l.Name, direction)
	}
	s.gauge(linkRate, l.Rate*bytesPerGbit, l.Name)
	s.gauge(linkSlowRate, l.SlowRate*bytesPerGbit, l.Name)
	s.gauge(linkPlanned, l.Planned, l.Name)
	s.gauge(linkMeasured, l.Measured, l.Name)

	up := 0.0
	if l.Proxy {
		up = 1
	}
	s.gauge(switchProxy, up, l.Name)
	s.gauge(switchWorkers, float64(l.Workers), l.Name)
	s.gauge(switchJobs, float64(len(l.HeldBy)), l.Name)
}

func (s scrape) members(members []runtime.MemberStatus) {
	counts := map[[2]string]float64{}
	for _, m := range members {
		counts[[2]string{string(m.Role), overview.State(m)}]++
	}
	for _, role := range []cluster.Role{cluster.Coordinator, cluster.Proxy, cluster.Worker} {
		for _, state := range []string{overview.Alive, overview.Left, overview.Dead} {
			labels := [2]string{string(role), state}
			s.gauge(memberCount, counts[labels], labels[:]...)
		}
	}
}

func (s scrape) jobs(running []runtime.JobStatus) {
	slowest := 0.0
	for _, job := range running {
		slowest = max(slowest, job.RoundSeconds)
	}
	s.gauge(jobsRunning, float64(len(running)))
	s.gauge(slowestRound, slowest)
}

func (s scrape) counter(desc *prometheus.Desc, value float64, labels ...string) {
	s <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, value, labels...)
}

func (s scrape) gauge(desc *prometheus.Desc, value float64, labels ...string) {
	s <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
}
