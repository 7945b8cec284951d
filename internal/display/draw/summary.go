package draw

import (
	"fmt"
	"slices"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/internal/base/printable"
	"github.com/tributary/tributary/placement"
)

// Congestion returns a link's copies divided by its rate.
func Congestion(link placement.Link) float64 { return link.Copies / link.Rate }

// isBusiest allows for rounding in the copies of links that are equally full.
func isBusiest(congestion float64, plan placement.Plan) bool {
	return congestion > 0 && congestion >= plan.Congestion*(1-1e-9)
}

// Busiest returns the index of the first switch whose link has the plan's congestion.
// If only a host's link has it, that is the host's switch, and ofHost is true.
func Busiest(plan placement.Plan) (i int, ofHost bool) {
	i = slices.IndexFunc(plan.Links, func(link placement.Link) bool { return isBusiest(Congestion(link), plan) })
	h := slices.IndexFunc(plan.HostLinks, func(link placement.HostLink) bool { return isBusiest(hostCongestion(link), plan) })
	if i >= 0 || h < 0 {
		return max(i, 0), false
	}
	return slices.IndexFunc(plan.Links, func(link placement.Link) bool { return link.Switch == plan.HostLinks[h].Switch }), true
}

// count returns n and a noun, such as "1 switch" or "2 switches".
func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprint(n, " ", many)
}

// headline sums a plan up in one sentence.
func headline(plan placement.Plan) string {
	s := fmt.Sprintf("%s with k = %d: %s, %s, congestion %s", plan.Strategy, plan.K, count(plan.Workers, "worker", "workers"),
		count(len(plan.Aggregators), "aggregator", "aggregators"), digits.Four(plan.Congestion))
	switch i, ofHost := Busiest(plan); {
	case ofHost:
		s += " on the link of a host on " + printable.Line(plan.Links[i].Switch)
	case plan.Congestion > 0:
		s += " on the link above " + printable.Line(plan.Links[i].Switch)
	}
	return s
}
