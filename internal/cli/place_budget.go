package cli

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/placement"
)

// leastBudget returns the smallest k with which smc or smc-stripes keeps the congestion within limit.
func leastBudget(strategy string, p placement.Problem, limit float64) (int, error) {
	if strategy != placement.SMCStripes {
		return placement.LeastBudget(p, limit)
	}
	within := func(s planSummary) bool { return s.Congestion <= limit*(1+1e-9) }
	best, err := summarizePlan(strategy, p)
	if err != nil {
		return 0, err
	}
	if !within(best) {
		return 0, fmt.Errorf("no budget reaches a congestion of %v: with every available proxy to choose from, the busiest link (%s) still has %s",
			limit, best.busiestLink(), digits.Four(best.Congestion))
	}
	return sort.Search(best.proxies, func(k int) bool {
		p.K = k
		s, err := summarizePlan(strategy, p)
		return err == nil && within(s)
	}), nil
}

// sweepBudgets goes from no aggregator up to p.K or, with no limit, to where no further one helps.
func sweepBudgets(cmd *cobra.Command, strategy string, p placement.Problem, asJSON bool) error {
	budget, size, exact := p.K, p.Tree.Len(), "smc"
	if strategy == placement.SMCStripes {
		const cost = 10 // of planning for a host, against that for a switch in smc
		size, exact = cost*(size+p.Tree.Workers()), strategy
	}
	p.K = placement.NoLimit
	best, err := summarizePlan(exact, p)
	if err != nil {
		return err
	}
	last, floor := min(budget, best.K), -1.0
	if budget == placement.NoLimit {
		if last, floor = best.K, best.Congestion; strings.HasPrefix(strategy, "smc") {
			last = best.proxies
		}
	}
	var rows []planSummary
	for _, p.K = range budgetsUpTo(last, size) {
		row, err := summarizePlan(strategy, p)
		if err := cmp.Or(err, cmd.Context().Err()); err != nil {
			return err
		}
		if rows = append(rows, row); row.Congestion <= floor {
			break
		}
	}
	if asJSON {
		return writeJSON(cmd.OutOrStdout(), rows)
	}
	writeSweep(cmd.OutOrStdout(), rows)
	if slices.ContainsFunc(rows, planSummary.hasProxyHost) {
		note(cmd, "that leaves out the links of the proxies' hosts; --strategy smc-stripes counts them")
	}
	return nil
}

// budgetsUpTo counts in ones for as long as that is quick on a tree of this size, and then doubles.
func budgetsUpTo(last, size int) (budgets []int) {
	inOnes := max(4, min(512, 4_000_000/size))
	for k := 0; k < last; {
		if budgets = append(budgets, k); k < inOnes {
			k++
		} else {
			k *= 2
		}
	}
	return append(budgets, last)
}

// writeSweep gives one line to each run of budgets that reach the same congestion.
func writeSweep(w io.Writer, rows []planSummary) {
	const barWidth = 30
	first := rows[0]
	t := newTable(w, "k", "congestion", "gain", "busiest link")
	for len(rows) > 0 {
		row, budgets := rows[0], fmt.Sprint(rows[0].K)
		run := slices.IndexFunc(rows, func(r planSummary) bool { return math.Abs(r.Congestion-row.Congestion) > 1e-9*row.Congestion })
		if run < 0 {
			run = len(rows)
		}
		if run > 1 {
			budgets += fmt.Sprint("-", rows[run-1].K)
		}
		bar := ""
		if row.Congestion > 0 {
			bar = strings.Repeat("█", int(math.Ceil(barWidth*(row.Congestion/first.Congestion))))
		}
		t.row(budgets, digits.Four(row.Congestion), row.gain(first), row.busiestLink(), bar)
		rows = rows[run:]
	}
	t.flush()
}
