package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/tributary/tributary/internal/display/overview"
	"github.com/tributary/tributary/runtime"
)

// A family is the metrics of one sort of link.
type family struct {
	// These have a direction.
	bytes, rawBytes, messages, frames, backedUp *prometheus.Desc
	queue, crowded, measuredRate, measuredAge   *prometheus.Desc

	rate, slowRate, planned, measured, copies *prometheus.Desc
}

func newFamily(prefix, link string, labels ...string) *family {
	whole := func(name, help string) *prometheus.Desc { return describe(prefix+name, help, labels...) }
	oneWay := func(name, help string) *prometheus.Desc {
		return describe(prefix+name, help, append([]string{"direction"}, labels...)...)
	}
	return &family{
		bytes:    oneWay("bytes_total", "Bytes of the frames that crossed "+link+"."),
		rawBytes: oneWay("raw_bytes_total", "The same bytes before compression."),
		messages: oneWay("messages_total", "Messages that crossed "+link+"."),
		frames:   oneWay("frames_total", "Frames that crossed "+link+"."),
		backedUp: oneWay("backed_up_seconds_total", "Time in which frames were queueing for "+link+"."),

		queue:        oneWay("queue_seconds", "How long light probes have lately waited at "+link+"."),
		crowded:      oneWay("crowded", "Whether other people's traffic fills "+link+"."),
		measuredRate: oneWay("measured_rate_bytes_per_second", "What "+link+" carried when it was last full."),
		measuredAge:  oneWay("measured_rate_age_seconds", "How long ago that was."),

		rate:     whole("rate_bytes_per_second", "The declared rate of "+link+"."),
		slowRate: whole("slow_rate_bytes_per_second", "The measured rate of a link that is well below its declared one, or else 0."),
		planned:  whole("planned_congestion", "Planned copies in a round for each Gbit/s, summed over running jobs."),
		measured: whole("measured_congestion", "Counted copies in a round for each Gbit/s, summed over running jobs."),
		copies:   whole("measured_copies", "Counted copies in a round, summed over running jobs."),
	}
}

var (
	switchLinks = newFamily("link_", "a switch's link", "switch")
	hostLinks   = newFamily("host_link_", "a host's link", "switch", "host")

	hostAllBytes = describe("host_link_all_bytes_total", "Bytes of anybody's traffic, as a host's interface counts them.", "direction", "switch", "host")
	hostMerges   = describe("host_merging", "Whether a host merges for a running job.", "switch", "host")
	busiestLink  = describe("busiest_link_congestion", "The congestion of the busiest link. The host is empty if that is a switch's.", "switch", "host")

	switchProxy   = describe("switch_proxy_up", "Whether a switch has a live proxy.", "switch")
	switchWorkers = describe("switch_workers", "Live workers on a switch itself.", "switch")
	switchJobs    = describe("switch_merging_jobs", "Jobs for which a switch is an aggregator.", "switch")
)

const bytesPerGbit = 1e9 / 8

func (s scrape) links(status *runtime.Status) {
	scene := overview.Live(status)
	for _, l := range scene.Switches {
		s.link(switchLinks, l, l.Name)
	}
	for _, sw := range status.Switches {
		s.flag(switchProxy, sw.Proxy, sw.Name)
		s.gauge(switchWorkers, float64(sw.Workers), sw.Name)
		s.gauge(switchJobs, float64(len(sw.HeldBy)), sw.Name)
	}
	for _, l := range scene.Hosts {
		s.link(hostLinks, l, l.Parent, l.Name)
		s.flag(hostMerges, l.Merges(), l.Parent, l.Name)
	}
	switch l := scene.Busiest(); {
	case l == nil:
	case l.Host:
		s.gauge(busiestLink, l.Congestion(), l.Parent, l.Name)
	default:
		s.gauge(busiestLink, l.Congestion(), l.Name, "")
	}
}

// link leaves out what is not known of one, which a 0 would misstate.
func (s scrape) link(f *family, l *overview.Link, labels ...string) {
	for direction, t := range map[string]runtime.Traffic{"up": l.Up, "down": l.Down} {
		way := append([]string{direction}, labels...)
		s.counter(f.bytes, float64(t.Bytes), way...)
		s.counter(f.rawBytes, float64(t.RawBytes), way...)
		s.counter(f.messages, float64(t.Messages), way...)
		s.counter(f.frames, float64(t.Frames), way...)
		s.counter(f.backedUp, t.BackedUpSeconds, way...)
		s.gauge(f.queue, t.QueueSeconds, way...)
		s.flag(f.crowded, t.Crowded, way...)
		if t.MeasuredRate > 0 {
			s.gauge(f.measuredRate, t.MeasuredRate*bytesPerGbit, way...)
			s.gauge(f.measuredAge, t.MeasuredAgeSeconds, way...)
		}
		if l.Host && t.AllBytes > 0 {
			s.counter(hostAllBytes, float64(t.AllBytes), way...)
		}
	}
	s.gauge(f.copies, l.MeasuredCopies, labels...)
	if !l.Host || !l.Unrated {
		s.gauge(f.rate, l.Rate*bytesPerGbit, labels...)
		s.gauge(f.slowRate, l.SlowRate*bytesPerGbit, labels...)
	}
	if l.Rate > 0 {
		s.gauge(f.planned, l.Planned(), labels...)
		s.gauge(f.measured, l.Measured(), labels...)
	}
}
