package cli

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/tributary/tributary/internal/base/printable"
	"github.com/tributary/tributary/internal/display/overview"
	"github.com/tributary/tributary/runtime"
)

// pipeLines is the height of a screen where there is no terminal to ask.
const pipeLines = 50

func statusCommand() *cobra.Command {
	var (
		target      clusterFlags
		asJSON, all bool
	)
	cmd := &cobra.Command{
		Use:   "status",
		Short: "List a cluster's jobs, members and links",
		Long: `List a cluster's jobs, members and links. If they do not fit on one screen, only
those that matter most are listed: running jobs, members in trouble and busy links.`,
		Example: `  tributary status
  tributary status --all | less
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
			height := math.MaxInt
			if !all {
				height = screenLines(cmd.OutOrStdout())
			}
			_, err = io.WriteString(cmd.OutOrStdout(), statusText(status, height))
			return err
		},
	}
	target.add(cmd)
	cmd.Flags().BoolVarP(&all, "all", "a", false, "list everything, even if that takes more than one screen")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print everything, as JSON")
	return cmd
}

// screenLines returns how many lines can be printed, with room left for the command and the next prompt.
func screenLines(w io.Writer) int {
	if tty := terminal(w); tty != nil {
		if _, height, err := term.GetSize(int(tty.Fd())); err == nil && height > 0 {
			return height - 2
		}
	}
	return pipeLines
}

// statusText describes a cluster in at most that many lines, unless they are too few for a row of each table.
func statusText(status *runtime.Status, height int) string {
	scene := overview.Live(status)
	heading := []string{overview.Heading(status)}
	if l := scene.Busiest(); l != nil {
		heading = append(heading, fmt.Sprintf("busiest: %v, %s", l, l.Load()))
	}
	sections := []*section{jobSection(status.Jobs), memberSection(status.Members), switchSection(status.Switches, scene)}
	if scene.HostsMatter && len(scene.Hosts) > 0 {
		sections = append(sections, hostSection(scene))
	}
	fitSections(sections, height-len(heading))

	var text strings.Builder
	for _, line := range heading {
		fmt.Fprintln(&text, printable.Line(line))
	}
	for _, s := range sections {
		s.write(&text)
	}
	return text.String()
}
