// Command manual writes the manual pages and shell completions that packages carry, laid out as below /usr/share.
//
//	manual DIR VERSION
package main

import (
	"errors"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"

	"github.com/tributary/tributary/internal/cli"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: manual DIR VERSION")
	}
	if err := write(os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func write(share, version string) error {
	man, bash := filepath.Join(share, "man/man1"), filepath.Join(share, "bash-completion/completions")
	zsh, fish := filepath.Join(share, "zsh/site-functions"), filepath.Join(share, "fish/vendor_completions.d")
	for _, dir := range []string{man, bash, zsh, fish} {
		if err := os.MkdirAll(dir, 0o755); err != nil {
			return err
		}
	}
	root := cli.Root()
	root.DisableAutoGenTag = true
	escape(root)
	return errors.Join(
		doc.GenManTree(root, &doc.GenManHeader{Section: "1", Source: "Tributary " + version, Manual: "Tributary manual"}, man),
		root.GenBashCompletionFileV2(filepath.Join(bash, "tributary"), true),
		root.GenZshCompletionFile(filepath.Join(zsh, "_tributary")),
		root.GenFishCompletionFile(filepath.Join(fish, "tributary.fish"), true),
	)
}

// escape keeps help texts as they are, which cobra would read as Markdown.
func escape(cmd *cobra.Command) {
	cmd.Long = strings.NewReplacer("<", `\<`, "*", `\*`, "_", `\_`).Replace(cmd.Long)
	for _, sub := range cmd.Commands() {
		escape(sub)
	}
}
