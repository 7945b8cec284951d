package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/internal/display/draw"
	"github.com/tributary/tributary/placement"
)

// A planSummary is one row of place --compare or --sweep.
type planSummary struct {
	Strategy    string          `json:"strategy"`
	K           int             `json:"k"`
	Aggregators []string        `json:"aggregators"`
	Congestion  float64         `json:"congestion"`
	Total       float64         `json:"total_congestion"` // of all switches' links, which is what soar minimises
	Busiest     string          `json:"busiest"`
	OfHost      bool            `json:"busiest_is_host,omitempty"` // the link is that of a host on the switch Busiest
	ProxyHost   *draw.ProxyLoad `json:"proxy_host,omitempty"`      // which the congestion leaves out

	proxies int // that merge
}

func summarizePlan(strategy string, p placement.Problem) (planSummary, error) {
	plan, err := placement.Place(strategy, p)
	if err != nil {
		return planSummary{}, err
	}
	busiest, ofHost := draw.Busiest(plan)
	s := planSummary{
		Strategy: strategy, K: plan.K, Aggregators: plan.Aggregators, Congestion: plan.Congestion,
		Busiest: plan.Links[busiest].Switch, OfHost: ofHost, ProxyHost: draw.BusiestProxy(p.Tree, plan), proxies: countProxies(plan),
	}
	for _, link := range plan.Links {
		s.Total += draw.Congestion(link)
	}
	return s, nil
}

// countProxies counts one for each aggregator, or each of its spares that merges.
func countProxies(plan placement.Plan) int {
	spares, withSpares := 0, map[string]bool{}
	for _, link := range plan.HostLinks {
		if link.Merges && link.Workers == 0 {
			spares, withSpares[link.Switch] = spares+1, true
		}
	}
	return len(plan.Aggregators) - len(withSpares) + spares
}

func (s planSummary) hasProxyHost() bool { return s.ProxyHost != nil }

func (s planSummary) busiestLink() string {
	if s.OfHost {
		return "a host on " + s.Busiest
	}
	return s.Busiest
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
	headings := []any{"strategy", "congestion", "gain", "sum of links", "busiest link", "aggregators"}
	if slices.ContainsFunc(rows, planSummary.hasProxyHost) {
		headings = append(headings, "left out: a proxy's host")
	}
	t := newTable(cmd.OutOrStdout(), headings...)
	for _, row := range rows {
		cells := []any{row.Strategy, digits.Four(row.Congestion), row.gain(allRed), digits.Four(row.Total), row.busiestLink(), row.someAggregators()}
		if row.hasProxyHost() {
			cells = append(cells, row.ProxyHost)
		}
		t.row(cells...)
	}
	t.flush()
	return nil
}
