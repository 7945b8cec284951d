package mapper

import (
	"context"
	"os"
	"regexp"
	"runtime"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce/internal/protocol"
)

// findInputs returns once every worker is known to see the same files.
// One of them lists the inputs, since the client and the coordinator may not be able to.
func (w *worker) findInputs(ctx context.Context) error {
	joined, err := w.ask(ctx, protocol.Question{Step: protocol.Join, Machine: thisMachine()})
	if err != nil {
		return err
	}
	checked := protocol.Question{Step: protocol.Checked}
	if joined.List {
		err = w.list(ctx)
	} else {
		checked.Problem, err = w.check(ctx)
	}
	if err != nil {
		return err
	}
	answer, err := w.ask(ctx, checked)
	w.threads = max(answer.Threads, 1)
	return err
}

func (w *worker) list(ctx context.Context) (err error) {
	page := protocol.Question{Step: protocol.Publish, More: true}
	if len(w.params.Inputs) > 0 {
		if w.files, page.Notes, err = corpus.List(ctx, w.rank.Open, w.params.Inputs, w.params.Corpus); err != nil {
			return err
		}
	}
	for rest := w.files; page.More; page.Notes = nil {
		n := min(len(rest), protocol.FilesPerPage)
		page.Files, page.More, rest = rest[:n], n < len(rest), rest[n:]
		if _, err := w.ask(ctx, page); err != nil {
			return err
		}
	}
	return nil
}

// check fetches the list and describes the first file that is missing or different here.
func (w *worker) check(ctx context.Context) (problem string, err error) {
	for page := (protocol.Answer{More: true}); page.More; {
		if page, err = w.ask(ctx, protocol.Question{Step: protocol.Fetch, From: len(w.files)}); err != nil {
			return "", err
		}
		for _, file := range page.Files {
			if problem := file.Check(w.rank.Open); problem != nil {
				return problem.Error(), nil //nolint:nilerr // the destination decides who is at fault
			}
		}
		w.files = append(w.files, page.Files...)
	}
	return "", nil
}

// thisMachine tells apart workers that Slurm has bound to different cores of one host.
// Where the system does not say, workers on one host are taken to share its cores.
func thisMachine() protocol.Machine {
	host, _ := os.Hostname()
	status, _ := os.ReadFile("/proc/self/status")
	cores := regexp.MustCompile(`Cpus_allowed_list:.*`).Find(status)
	return protocol.Machine{ID: host + " " + string(cores), Cores: runtime.NumCPU(), Allowed: runtime.GOMAXPROCS(0)}
}
