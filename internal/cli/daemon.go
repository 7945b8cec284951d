package cli

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/launch/local"
	"github.com/tributary/tributary/topology"
)

const daemonHelp = `

Every flag can also be set in the environment: --key-file as TRIBUTARY_KEY_FILE,
and so on. SIGTERM and Ctrl-C stop it cleanly.`

// daemonFlags are common to the commands that run until they are stopped.
type daemonFlags struct {
	cluster.Config
	keyFile    string
	logFormat  string
	logLevel   slog.LevelVar
	supervised bool
	standing   bool // whether it outlasts its terminal, and so takes SIGHUP as a call to reload

	onDismissal func() // if set, tidies up before a supervised process exits
}

func (d *daemonFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	addKeyFile(cmd, &d.keyFile)
	flags.BoolVar(&d.Insecure, "insecure", false, "allow going beyond loopback without a key")
	flags.StringVar(&d.logFormat, "log-format", "text", "`FORMAT` of the log: text or json")
	flags.TextVar(&d.logLevel, "log-level", new(slog.LevelVar), "least `LEVEL` to log: debug, info, warn or error")
	cmd.Long += daemonHelp
	cmd.Args = cobra.NoArgs
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if d.supervised {
			return nil // the environment was meant for the parent
		}
		if err := allFromEnvironment(flags); err != nil {
			return err
		}
		return d.openLog(cmd.ErrOrStderr())
	}
}

// addAddresses adds the flags that say where a daemon listens.
func (d *daemonFlags) addAddresses(cmd *cobra.Command, defaultBind string) {
	cmd.Flags().StringVar(&d.Bind, "bind", "", "`ADDR` of the one port, TCP and UDP, at which other members reach this one (default "+defaultBind+")")
	cmd.Flags().StringVar(&d.Advertise, "advertise", "", "`ADDR` at which the others reach that port, as through a NAT (default that of --bind)")
}

// addMember adds the flags of a daemon that joins a coordinator.
func (d *daemonFlags) addMember(cmd *cobra.Command) {
	d.standing = true
	d.add(cmd)
	d.addAddresses(cmd, "a free port on loopback")
	cmd.Flags().StringVar(&d.Join, "join", defaultGossip, "the coordinator's `ADDR`, as in its --bind; retried until it answers")
	cmd.Flags().BoolVar(&d.supervised, "supervised", false, "read the key from standard input, and exit when that ends")
	cmd.Flags().Lookup("supervised").Hidden = true
}

func (d *daemonFlags) openLog(w io.Writer) error {
	options := &slog.HandlerOptions{Level: &d.logLevel}
	switch d.logFormat {
	case "text":
		d.Log = slog.New(slog.NewTextHandler(w, options))
	case "json":
		d.Log = slog.New(slog.NewJSONHandler(w, options))
	default:
		return usagef("unknown log format %q: use text or json", d.logFormat)
	}
	return nil
}

// run calls serve with the key in place. Being stopped is a daemon's normal end, even while it starts.
func (d *daemonFlags) run(ctx context.Context, serve func() error) (err error) {
	if d.Key, err = readKey(d.keyFile); err == nil {
		if d.standing && !d.supervised {
			onHangup(ctx, d.reloadKey)
		}
		err = serve()
	}
	switch {
	case err == nil, ctx.Err() != nil:
		return nil
	case d.logFormat == "json":
		d.Log.Error(err.Error())
		return exitError(exitFailed)
	}
	return err
}

// reloadKey reads --key-file again. A file that cannot be read changes nothing.
func (d *daemonFlags) reloadKey() {
	if d.Key == nil {
		return
	}
	key, err := cluster.ReadKey(d.keyFile)
	switch {
	case err != nil:
		d.Log.Error("kept the keys that were in use", "error", err)
	case key.Encode() == d.Key.Encode():
		d.Log.Info("keys unchanged", "keys", fingerprints(key))
	default:
		d.Key.Update(key)
		d.Log.Info("keys changed", "keys", fingerprints(key))
	}
}

// fingerprints names keys in a way that gives nothing away, so that the logs of two hosts can be compared.
func fingerprints(key *cluster.Key) string {
	var names []string
	for _, one := range key.Accepted() {
		names = append(names, fmt.Sprintf("%.4x", sha256.Sum256(one.Certificate())))
	}
	return strings.Join(names, ",")
}

// runMember keeps a proxy or worker up, and with it any others that a supervising parent names.
func (d *daemonFlags) runMember(cmd *cobra.Command, self local.Member, start func(context.Context, local.Member) (local.Daemon, error)) error {
	return d.run(cmd.Context(), func() error {
		members := []local.Member{self}
		if d.supervised {
			signal.Ignore(os.Interrupt) // Ctrl-C is for the parent, which must not see members fail first
			config, dismissed, err := local.ReadChildConfig(cmd.InOrStdin())
			if err != nil {
				return err
			}
			d.Key, d.Insecure, d.SlowGossip = config.Key, config.Insecure, config.SlowGossip
			members = append(members, config.Others...)
			// Slurm gives all nodes one command line, but each its own name.
			members[0].Name = cmp.Or(self.Name, os.Getenv("SLURMD_NODENAME"))
			go func() {
				<-dismissed
				if d.onDismissal != nil {
					d.onDismissal()
				}
				os.Exit(exitDone) // the coordinator is going too, so there is nobody to take leave of
			}()
		}
		return local.Serve(cmd.Context(), members, start)
	})
}

// loadTopology keeps a JSON log pure by logging the notes that other commands print.
func (d *daemonFlags) loadTopology(fileOrName string) (*topology.Tree, error) {
	tree, notes, err := topology.Load(topologyPath(fileOrName))
	for _, note := range notes {
		d.Log.Warn("topology", "note", note)
	}
	return tree, err
}
