package cli

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/internal/display/overview"
	"github.com/tributary/tributary/runtime"
)

func statusCommand() *cobra.Command {
	var (
		target clusterFlags
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:   "status",
		Short: "List a cluster's members, switches and jobs",
		Example: `  tributary status
  tributary status --cluster https://head:7980 --key-file cluster.key --json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			client, err := target.client()
			if err != nil {
				return err
			}
			status, err := client.Status(cmd.Context())
			if err != nil {
				return err
			}
			if asJSON {
				return writeJSON(cmd.OutOrStdout(), status)
			}
			var text strings.Builder
			writeMembers(&text, status.Members)
			writeSwitches(&text, status.Switches)
			writeJobs(&text, status.Jobs)
			_, err = io.WriteString(cmd.OutOrStdout(), text.String())
			return err
		},
	}
	target.add(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print everything, as JSON")
	return cmd
}

func writeMembers(w io.Writer, members []runtime.MemberStatus) {
	table := newTable(w, "MEMBER", "ROLE", "SWITCH", "ADDRESS", "STATE")
	for _, m := range members {
		state := overview.State(m)
		if state == overview.Dead {
			state += ": " + m.Reason
		}
		table.row(m.Name, m.Role, cmp.Or(m.Switch, "-"), m.Addr, state)
	}
	table.flush()
}

func writeSwitches(w io.Writer, switches []runtime.SwitchStatus) {
	fmt.Fprintln(w)
	table := newTable(w, "SWITCH", "PARENT", "GBIT/S", "PROXY", "WORKERS", "CAPACITY", "HELD BY")
	for _, s := range switches {
		rate, proxy, capacity := digits.Four(s.Rate), "none", "no limit"
		if s.SlowRate > 0 {
			rate += " (now " + digits.Four(s.SlowRate) + ")"
		}
		if s.Proxy {
			proxy = "alive"
		}
		if s.Capacity != nil {
			capacity = fmt.Sprintf("%d of %d held", len(s.HeldBy), *s.Capacity)
		}
		holders := make([]string, len(s.HeldBy))
		for i, id := range s.HeldBy {
			holders[i] = "job " + strconv.Itoa(id)
		}
		table.row(s.Name, cmp.Or(s.Parent, "-"), rate, proxy, s.Workers, capacity, strings.Join(holders, ", "))
	}
	table.flush()
}

func writeJobs(w io.Writer, jobs []runtime.JobStatus) {
	if fmt.Fprintln(w); len(jobs) == 0 {
		fmt.Fprintln(w, "No jobs yet.")
		return
	}
	table := newTable(w, "JOB", "NAME", "WORKERS", "AGGREGATORS", "ROUNDS", "SECONDS", "STATE")
	for _, j := range jobs {
		table.row(j.ID, j.Name, j.Workers, len(j.Aggregators), j.Rounds, fmt.Sprintf("%.1f", j.Seconds), jobState(j))
	}
	table.flush()
}

func jobState(j runtime.JobStatus) string {
	state := string(j.State)
	if j.Error != "" {
		return state + ": " + j.Error
	}
	if p := j.Progress; j.State == runtime.Running && p.Total > 0 {
		state += fmt.Sprintf(", %s %d%%", p.Stage, 100*p.Done/p.Total)
	}
	if len(j.WaitingFor) > 0 {
		state += ", waiting for " + strings.Join(j.WaitingFor, ", ")
	}
	return state
}
