package placement

// smcDP is SMC as the paper has it, corrected: Gather tests each bound of the
// search, and Color reads the placement off the tables of the least one.
func smcDP(in *instance) ([]bool, error) {
	const maxSteps = 1 << 28 // for each of a few dozen bounds
	if err := in.checkTables("smc-dp", maxSteps, func(int) int { return 1 }); err != nil {
		return nil, err
	}
	d := &dp{instance: in, first: in.firstChildren(), outflow: make([]table, in.len())}
	d.gather(in.leastBound(in.messages, d.gather))
	return d.color(), nil
}

type dp struct {
	*instance
	first []int
	// outflow has the fewest messages that each switch can send, by budget, with
	// its own link and all below it within the bound.
	outflow []table
}

func (d *dp) children(v int) []table { return d.outflow[d.first[v]:d.first[v+1]] }

// gather is a boundTest that fills d.outflow from the leaves up.
func (d *dp) gather(bound float64) (edge float64, ok bool) {
	within, beyond := 0.0, impossible
	send := func(v int, flow float64) float64 {
		cost := flow / d.rate[v]
		if cost > bound {
			beyond = min(beyond, cost)
			return impossible
		}
		within = max(within, cost)
		return flow
	}
	for v := d.len() - 1; v >= 0; v-- {
		inflow := joinAll(d.children(v), d.k)
		red := func(below int) float64 { return send(v, inflow.at(below)+float64(d.messages.own[v])) }
		blue := func(below int) float64 {
			if inflow.at(below) == impossible {
				return impossible
			}
			return send(v, float64(d.messages.merged[v]))
		}
		d.outflow[v] = d.tableOf(v, len(inflow)-1, red, blue)
		if d.outflow[v].at(d.k) == impossible {
			return beyond, false
		}
	}
	return within, true
}

// color hands the least budget that is feasible down from the root.
func (d *dp) color() []bool {
	blue, budget := make([]bool, d.len()), make([]int, d.len())
	for d.outflow[0][budget[0]] == impossible {
		budget[0]++
	}
	for v := range blue {
		left := d.outflow[v].enough(budget[v])
		asRed := joinAll(d.children(v), left).at(left) + float64(d.messages.own[v])
		if blue[v] = d.outflow[v][left] < asRed; blue[v] {
			left--
		}
		share(d.children(v), left, budget[d.first[v]:])
	}
	return blue
}
