package cli

import (
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/base/atomicfile"
)

// standardStream, given for a file, means standard input or output.
const standardStream = "-"

// writeOutput writes the file that a flag names, whole or not at all.
func writeOutput(cmd *cobra.Command, name string, write func(io.Writer) error) error {
	if name == standardStream {
		return write(cmd.OutOrStdout())
	}
	return atomicfile.Write(name, write)
}

// topologyPath returns what to load for the value of --topology.
func topologyPath(name string) string {
	if name == standardStream {
		return "/dev/stdin"
	}
	return name
}

// refuseOverwrite fails if the flag output names one of the inputs, or the file of one of the other flags.
func refuseOverwrite(cmd *cobra.Command, output string, inputs []string, others ...string) error {
	name := flagValue(cmd, output)
	if name == "" || name == standardStream {
		return nil
	}
	for _, input := range inputs {
		if sameFile(name, input) {
			return usagef("%s is an input and would be overwritten: give --%s another name", input, output)
		}
	}
	for _, other := range others {
		if value := flagValue(cmd, other); value != "" && sameFile(name, value) {
			return usagef("%s is the file of --%s and would be overwritten: give --%s another name", name, other, output)
		}
	}
	return nil
}

// flagValue returns "" for a flag that the command does not have.
func flagValue(cmd *cobra.Command, name string) string {
	if flag := cmd.Flags().Lookup(name); flag != nil {
		return flag.Value.String()
	}
	return ""
}

// sameFile reports whether a and b are one regular file, or will be once it is written.
func sameFile(a, b string) bool {
	x, errX := os.Stat(a)
	y, errY := os.Stat(b)
	if errX == nil && errY == nil {
		return x.Mode().IsRegular() && os.SameFile(x, y)
	}
	a, errX = filepath.Abs(a)
	b, errY = filepath.Abs(b)
	return errX == nil && errY == nil && a == b
}
