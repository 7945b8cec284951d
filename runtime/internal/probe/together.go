package probe

import "iter"

// A sender runs an experiment.
type sender func([]Flow) []float64

// together runs tasks on separate parts of a network in step, so that one experiment serves them all.
func together(send sender, tasks []func(sender)) {
	type running struct {
		next  func() ([]Flow, bool)
		asked int
		rates []float64
	}
	var all []*running
	for _, task := range tasks {
		r := &running{}
		next, stop := iter.Pull(func(yield func([]Flow) bool) {
			task(func(flows []Flow) []float64 {
				yield(flows)
				return r.rates
			})
		})
		defer stop()
		r.next, all = next, append(all, r)
	}
	for {
		var flows []Flow
		var waiting []*running
		for _, r := range all {
			if own, more := r.next(); more {
				r.asked, flows, waiting = len(own), append(flows, own...), append(waiting, r)
			}
		}
		if all = waiting; len(all) == 0 {
			return
		}
		rates := send(flows)
		for _, r := range all {
			r.rates, rates = rates[:r.asked], rates[r.asked:]
		}
	}
}
