package cli

import (
	"os"
	"strings"

	"github.com/spf13/pflag"
)

// fromEnvironment gives each of these flags the value of TRIBUTARY_<FLAG>, unless
// the command line has set it. An empty variable counts as unset.
func fromEnvironment(flags *pflag.FlagSet, names ...string) error {
	for _, name := range names {
		variable := "TRIBUTARY_" + strings.ToUpper(strings.ReplaceAll(name, "-", "_"))
		if value := os.Getenv(variable); value != "" && !flags.Changed(name) {
			if err := flags.Set(name, value); err != nil {
				return usagef("%s: %w", variable, err)
			}
		}
	}
	return nil
}

// allFromEnvironment does the same for every flag that the help shows.
func allFromEnvironment(flags *pflag.FlagSet) error {
	var names []string
	flags.VisitAll(func(f *pflag.Flag) {
		if !f.Hidden && f.Name != "help" {
			names = append(names, f.Name)
		}
	})
	return fromEnvironment(flags, names...)
}
