// Package metrics gives a cluster's status to Prometheus.
//
// Labels name switches and live hosts, and nothing else that users choose. Jobs and
// workers come and go without end, so the number of series depends on the network alone.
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
			scrape(out).links(&now)
			scrape(out).members(now.Members)
			scrape(out).jobs(&now)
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
	memberCount  = describe("members", "Members of the cluster. Those that have died or left count for ten minutes.", "role", "state")
	unreachable  = describe("members_unreachable", "Live members that nobody can dial. Such a worker still works, but such a proxy is of no use.", "role")
	jobsRunning  = describe("jobs_running", "Jobs that are running.")
	jobsEnded    = describe("jobs_ended_total", "Jobs that have ended.", "outcome")
	slowestRound = describe("slowest_round_seconds", "The longest recent round time of any running job.")
)

// A scrape takes the samples of one request.
type scrape chan<- prometheus.Metric

func (s scrape) members(members []runtime.MemberStatus) {
	counts, undialled := map[[2]string]float64{}, map[cluster.Role]float64{}
	for _, m := range members {
		counts[[2]string{string(m.Role), overview.State(m)}]++
		if m.Alive && m.Unreachable != "" {
			undialled[m.Role]++
		}
	}
	for _, role := range []cluster.Role{cluster.Coordinator, cluster.Proxy, cluster.Worker} {
		for _, state := range []string{overview.Alive, overview.Left, overview.Dead} {
			labels := [2]string{string(role), state}
			s.gauge(memberCount, counts[labels], labels[:]...)
		}
		if role != cluster.Coordinator {
			s.gauge(unreachable, undialled[role], string(role))
		}
	}
}

func (s scrape) jobs(status *runtime.Status) {
	running, slowest := overview.Running(status), 0.0
	for _, job := range running {
		slowest = max(slowest, job.RoundSeconds)
	}
	s.gauge(jobsRunning, float64(len(running)))
	s.gauge(slowestRound, slowest)
	s.counter(jobsEnded, float64(status.JobsEnded.Done), string(runtime.Done))
	s.counter(jobsEnded, float64(status.JobsEnded.Failed), string(runtime.Failed))
	s.counter(jobsEnded, float64(status.JobsEnded.Cancelled), string(runtime.Cancelled))
}

func (s scrape) flag(desc *prometheus.Desc, set bool, labels ...string) {
	s.gauge(desc, map[bool]float64{true: 1}[set], labels...)
}

func (s scrape) counter(desc *prometheus.Desc, value float64, labels ...string) {
	s <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, value, labels...)
}

func (s scrape) gauge(desc *prometheus.Desc, value float64, labels ...string) {
	s <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
}
