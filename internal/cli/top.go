package cli

import (
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/display/top"
)

const shortestInterval = 50 * time.Millisecond

func topCommand() *cobra.Command {
	var (
		target clusterFlags
		opts   top.Options
	)
	cmd := &cobra.Command{
		Use:   "top",
		Short: "Watch a cluster's jobs and links, the busiest first",
		Long: `Watch a cluster's jobs and links, the busiest first. PLANNED and MEASURED are
copies of a message in a round for each Gbit/s, USE is the share of the link's rate,
and BACKED-UP the share of the time in which frames were queueing.

Where they are known, ALL-UP and ALL-DOWN are anybody's traffic on a host's link,
QUEUE is how long light probes wait going up and down, and GAVE is the rate that the
link gave when it was last full, and how long ago.

On a terminal, the arrow keys scroll and q quits. Anywhere else, and with --count,
each update is printed as plain lines.`,
		Example: `  tributary top
  tributary top --cluster https://head:7980 --token-file cluster.token
  tributary top --interval 10s >> links.log`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch {
			case opts.Interval < shortestInterval:
				return usagef("--interval is %v: give %v or more", opts.Interval, shortestInterval)
			case opts.Count < 0:
				return usagef("--count cannot be negative")
			}
			client, err := target.client()
			if err != nil {
				return err
			}
			opts.Status = client.Status
			if tty := terminal(cmd.OutOrStdout()); tty != nil && opts.Count == 0 && os.Getenv("TERM") != "dumb" {
				return top.Show(cmd.Context(), os.Stdin, tty, opts)
			}
			return top.Print(cmd.Context(), cmd.OutOrStdout(), opts)
		},
	}
	target.add(cmd)
	cmd.Flags().DurationVar(&opts.Interval, "interval", time.Second, "`DURATION` between updates")
	cmd.Flags().IntVarP(&opts.Count, "count", "n", 0, "print `N` updates, then stop")
	return cmd
}
