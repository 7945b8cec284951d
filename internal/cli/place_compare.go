package cli

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/internal/display/draw"
	"github.com/tributary/tributary/placement"
)

// A planSummary is one row of place --compare or --sweep.
type planSummary struct {
	Strategy    string   `json:"strategy"`
	K           int      `json:"k"`
	Aggregators []string `json:"aggregators"`
	Congestion  float64  `json:"congestion"`
	Total       float64  `json:"total_congestion"` // of all links, which is what soar minimises
	Busiest     string   `json:"busiest"`
}

func summarizePlan(strategy string, p placement.Problem) (planSummary, error) {
	plan, err := placement.Place(strategy, p)
	if err != nil {
		return planSummary{}, err
	}
	s := planSummary{strategy, plan.K, plan.Aggregators, plan.Congestion, 0, plan.Links[draw.Busiest(plan)].Switch}
	for _, link := range plan.Links {
		s.Total += draw.Congestion(link)
	}
	return s, nil
}

// gain says how many times less congestion s has than the plan without aggregators.
func (s planSummary) gain(allRed planSummary) string {
	if s.Congestion == 0 {
		return "-"
	}
	return fmt.Sprintf("%.1f×", allRed.Congestion/s.Congestion)
}

func (s planSummary) someAggregators() string {
	const most = 4
	names := strings.Join(s.Aggregators[:min(most, len(s.Aggregators))], " ")
	if more := len(s.Aggregators) - most; more > 0 {
		return fmt.Sprintf("%s and %d more", names, more)
	}
	return cmp.Or(names, "none")
}

func compareStrategies(cmd *cobra.Command, p placement.Problem, asJSON bool) error {
	var rows []planSummary
	for _, strategy := range placement.Strategies() {
		if err := cmd.Context().Err(); err != nil {
			return err
		}
		if row, err := summarizePlan(strategy, p); err != nil {
			note(cmd, err.Error())
		} else {
			rows = append(rows, row)
		}
	}
	if asJSON {
		return writeJSON(cmd.OutOrStdout(), rows)
	}
	allRed, err := summarizePlan("all-red", p)
	if err != nil {
		return err
	}
	t := newTable(cmd.OutOrStdout(), "strategy", "congestion", "gain", "sum of links", "busiest link", "aggregators")
	for _, row := range rows {
		t.row(row.Strategy, digits.Four(row.Congestion), row.gain(allRed), digits.Four(row.Total), row.Busiest, row.someAggregators())
	}
	t.flush()
	return nil
}

// sweepBudgets goes from no aggregator up to p.K or, with no limit, to where no further one helps.
func sweepBudgets(cmd *cobra.Command, strategy string, p placement.Problem, asJSON bool) error {
	last, floor := min(p.K, p.Tree.Len()), -1.0
	if p.K == placement.NoLimit {
		best, err := summarizePlan("smc", p)
		if err != nil {
			return err
		}
		if last, floor = p.Tree.Len(), best.Congestion; strings.HasPrefix(strategy, "smc") {
			last = len(best.Aggregators)
		}
	}
	var rows []planSummary
	for _, p.K = range budgetsUpTo(last, p.Tree.Len()) {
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
	return nil
}

// budgetsUpTo counts in ones for as long as that is quick on a tree of this size, and then doubles.
func budgetsUpTo(last, switches int) (budgets []int) {
	inOnes := max(4, min(512, 4_000_000/switches))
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
		run := slices.IndexFunc(rows, func(r planSummary) bool { return r.Congestion != row.Congestion })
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
		t.row(budgets, digits.Four(row.Congestion), row.gain(first), row.Busiest, bar)
		rows = rows[run:]
	}
	t.flush()
}
