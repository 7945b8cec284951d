package overview

import "github.com/tributary/tributary/runtime"

// Unaggregated returns a job's congestion if every worker's message crossed every link above it.
func Unaggregated(r *runtime.Report) float64 {
	own := map[string]float64{}
	for _, l := range r.Links {
		own[l.Switch] = float64(l.Workers)
	}
	worst := worstOfSwitches(r, own)
	for _, h := range OfReport(r).Hosts {
		worst = max(worst, over(float64(h.Workers), h.Rate))
	}
	return worst
}

// GainInBytes returns the largest bytes / rate of any link with no aggregation, over the same as it was counted.
// The former comes from the bytes that each worker made, compressed as well as all that left its host was.
// It is 0 if either is unknown.
func GainInBytes(r *runtime.Report) float64 {
	var without, with float64
	own := map[string]float64{}
	for i, h := range OfReport(r).Hosts {
		bytes := float64(r.Hosts[i].OwnBytes)
		if h.Up.RawBytes > 0 {
			bytes *= float64(h.Up.Bytes) / float64(h.Up.RawBytes)
		}
		own[h.Parent] += bytes
		without, with = max(without, over(bytes, h.Rate)), max(with, over(float64(max(h.Up.Bytes, h.Down.Bytes)), h.Rate))
	}
	for _, l := range r.Links {
		with = max(with, over(float64(max(l.Up.Bytes, l.Down.Bytes)), l.Rate))
	}
	return over(max(without, worstOfSwitches(r, own)), with)
}

// worstOfSwitches returns the largest load / rate if what each switch's own workers send went all the way up.
func worstOfSwitches(r *runtime.Report, own map[string]float64) (worst float64) {
	children := map[string][]runtime.LinkReport{}
	for _, l := range r.Links {
		children[l.Parent] = append(children[l.Parent], l)
	}
	var below func(name string) float64
	below = func(name string) (sum float64) {
		for _, l := range children[name] {
			load := own[l.Switch] + below(l.Switch)
			worst = max(worst, over(load, l.Rate))
			sum += load
		}
		return sum
	}
	below("")
	return worst
}
