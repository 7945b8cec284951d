package cli

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/mattn/go-runewidth"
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
			width, height := math.MaxInt, math.MaxInt
			if !all {
				width, height = screenSize(cmd.OutOrStdout())
			}
			_, err = io.WriteString(cmd.OutOrStdout(), statusText(status, width, height))
			return err
		},
	}
	target.add(cmd)
	cmd.Flags().BoolVarP(&all, "all", "a", false, "list everything, even if that takes more than one screen")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print everything, as JSON")
	return cmd
}

// screenSize leaves room for the command and the next prompt.
func screenSize(w io.Writer) (width, height int) {
	if tty := terminal(w); tty != nil {
		if width, height, err := term.GetSize(int(tty.Fd())); err == nil && width > 0 && height > 0 {
			return width, height - 2
		}
	}
	return math.MaxInt, pipeLines
}

// statusText describes a cluster on a screen of that size, unless it is too small for a row of each table.
func statusText(status *runtime.Status, width, height int) string {
	scene := overview.Live(status)
	heading := []string{overview.Heading(status)}
	if l := scene.Busiest(); l != nil {
		heading = append(heading, fmt.Sprintf("busiest: %v, %s", l, l.Load()))
	}
	sections := []*section{jobSection(status.Jobs), memberSection(status.Members), switchSection(status.Switches, scene)}
	if scene.HostsMatter && len(scene.Hosts) > 0 {
		sections = append(sections, hostSection(scene))
	}
	for lines := height - len(heading); ; lines-- { // fewer, while long ones wrap off the screen
		fitSections(sections, lines)
		var text strings.Builder
		for _, line := range heading {
			fmt.Fprintln(&text, printable.Line(line))
		}
		for _, s := range sections {
			s.write(&text)
		}
		if lines <= 0 || wrappedHeight(text.String(), width) <= height {
			return text.String()
		}
	}
}

func wrappedHeight(text string, width int) (rows int) {
	for line := range strings.Lines(text) {
		rows += 1 + max(0, runewidth.StringWidth(strings.TrimSuffix(line, "\n"))-1)/width
	}
	return rows
}
