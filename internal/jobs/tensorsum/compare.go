package tensorsum

import (
	"fmt"
	"os"
	"slices"

	"github.com/tributary/tributary/internal/base/tensorfile"
)

// CheckFiles makes, on this machine, the checks that the job will make on the workers' files.
func (o Options) CheckFiles() error {
	headers := make([]tensorfile.Header, len(o.Files))
	for i, path := range o.Files {
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
			return fmt.Errorf("%s: %w", path, errIrregular) // opening a pipe could wait for ever
		}
		source, err := os.Open(path)
		if err != nil {
			return err
		}
		file, err := open(source, o.Op)
		if _ = source.Close(); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		headers[i] = file.Header
	}
	return o.checkHeaders(headers)
}

func (o Options) checkHeaders(headers []tensorfile.Header) error {
	for i := 1; i < len(headers); i++ {
		if err := compare(o.Files[0], o.Files[i], headers[0], headers[i]); err != nil {
			return err
		}
	}
	if have := headers[0].Format; o.Format != "" && o.Format != have {
		return fmt.Errorf("%s is a %s file, so the output will be one too: its name cannot end in %s", o.Files[0], have, o.Format)
	}
	return nil
}

func checkTypes(tensors []tensorfile.Tensor, op string) error {
	for _, t := range tensors {
		if t.Type.Size() == 0 || op == "sum" && !summable(t.Type) {
			return fmt.Errorf("cannot sum %s: %s", describe(t), convertIt)
		}
	}
	return nil
}

// compare names the first difference between the tensors of two files.
func compare(pathA, pathB string, a, b tensorfile.Header) error {
	if a.Format != b.Format {
		return fmt.Errorf("%s is a %s file but %s is a %s file: give files of one format", pathA, a.Format, pathB, b.Format)
	}
	if err := covers(pathA, pathB, a, b); err != nil {
		return err
	}
	return covers(pathB, pathA, b, a)
}

// covers checks that b has all of a's tensors.
func covers(pathA, pathB string, a, b tensorfile.Header) error {
	others := make(map[string]tensorfile.Tensor, len(b.Tensors))
	for _, t := range b.Tensors {
		others[t.Name] = t
	}
	for _, t := range a.Tensors {
		switch other, ok := others[t.Name]; {
		case !ok:
			return fmt.Errorf("%s has the tensor %q but %s does not: the names must match", pathA, t.Name, pathB)
		case other.Type != t.Type || !slices.Equal(other.Shape, t.Shape):
			return fmt.Errorf("%s has %s but %s has %s: types and shapes must match", pathA, describe(t), pathB, describe(other))
		}
	}
	return nil
}

func describe(t tensorfile.Tensor) string {
	if t.Name == "" {
		return fmt.Sprintf("%s of shape %v", t.Type, t.Shape)
	}
	return fmt.Sprintf("the %s tensor %q of shape %v", t.Type, t.Name, t.Shape)
}
