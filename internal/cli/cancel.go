package cli

import (
	"fmt"
	"strconv"

	"github.com/spf13/cobra"
)

func cancelCommand() *cobra.Command {
	var target clusterFlags
	cmd := &cobra.Command{
		Use:   "cancel JOB",
		Short: "End a job that is running",
		Long: `End the job with this number, which 'tributary status' shows. Its client and its
ranks get an error that says who cancelled it, and it gives back all that it holds.`,
		Example: `  tributary cancel 7
  tributary cancel 7 --cluster https://head:7980 --token-file cluster.token`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return usagef("give the number of one job, as 'tributary status' shows it")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			id, err := strconv.Atoi(args[0])
			if err != nil || id < 1 {
				return usagef("%.40q is not the number of a job, as 'tributary status' shows it", args[0])
			}
			client, err := target.client()
			if err == nil {
				err = client.Cancel(cmd.Context(), id)
			}
			if err == nil {
				fmt.Fprintf(cmd.ErrOrStderr(), "Cancelled job %d.\n", id)
			}
			return err
		},
	}
	target.add(cmd)
	return cmd
}
