package local

import (
	"cmp"
	"context"
	"errors"
	"os/exec"
	"slices"
	"strings"
	"time"
)

const (
	// A child has this long to end after its standard input has, and is then
	// killed. A launcher needs longer, to hear from other machines.
	grace, launcherGrace = time.Second, 10 * time.Second
	maxOutput            = 1024
)

// A Child is a process to supervise: this program, run as a proxy or a worker.
type Child struct {
	Title string   // names it in errors
	Args  []string // the command and its flags, but for --join and --supervised

	// Via is a launcher that passes standard input on, such as srun and its options.
	// ViaFailure is what it prints when one of its copies of the program has failed.
	Via        []string
	ViaFailure string
	Env        []string // nil for that of this process

	others []Member
}

// run returns why the process ended, which it is asked to when ctx does.
// A launcher that goes on without one of its copies is reported to failed.
func (c Child) run(ctx context.Context, program, join string, config ChildConfig, failed func(error)) error {
	argv := slices.Concat(c.Via, []string{program}, c.Args, []string{"--join=" + join, "--supervised"})
	if c.Via == nil {
		argv = append(argv, "--bind="+hostOf(join))
	}
	cmd := exec.CommandContext(ctx, argv[0], argv[1:]...)
	cmd.Env, cmd.SysProcAttr = c.Env, wakeWhenOrphaned()
	output := &lastWords{alarm: c.ViaFailure, raise: failed}
	cmd.Stderr = output
	lifeline, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	cmd.Cancel, cmd.WaitDelay = lifeline.Close, grace
	if c.Via != nil {
		cmd.WaitDelay = launcherGrace
		cmd.SysProcAttr.Setpgid = true // it would act on Ctrl-C by itself
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	_ = config.write(lifeline) // fails only if the child has ended, and then it says why
	_ = cmd.Wait()
	return errors.New(cmp.Or(output.String(), cmd.ProcessState.String()))
}

// lastWords holds what a child prints, which is nothing until it fails. An error
// and a panic both name their cause first, so only the start is kept.
type lastWords struct {
	text  string
	alarm string
	raise func(error)
}

func (w *lastWords) Write(p []byte) (int, error) {
	w.text += string(p[:min(len(p), maxOutput-len(w.text))])
	if w.alarm != "" && strings.Contains(string(p), w.alarm) {
		w.raise(errors.New(w.String()))
	}
	return len(p), nil
}

// String returns the first paragraph as one line, without repeats.
func (w *lastWords) String() string {
	paragraph, _, _ := strings.Cut(strings.TrimSpace(w.text), "\n\n")
	lines := strings.Split(paragraph, "\n")
	for i, line := range lines {
		lines[i] = strings.TrimPrefix(line, "tributary: ")
	}
	return strings.Join(slices.Compact(lines), "; ")
}
