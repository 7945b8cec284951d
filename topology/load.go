package topology

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
)

// Load returns the tree in a file, or [Example] for the name "example". Notes
// say what had to be decided to make a tree of the file; show them to the user.
// An error names the file and, where there is one, the line.
func Load(fileOrName string) (t *Tree, notes []string, err error) {
	return LoadByLabels(fileOrName, nil)
}

// LoadByLabels is [Load] for a list of Kubernetes nodes, with the labels that
// give a node's switches from the top down. Without any, it takes the well-known ones.
func LoadByLabels(fileOrName string, labels []string) (t *Tree, notes []string, err error) {
	if fileOrName == "example" && len(labels) > 0 {
		return nil, nil, errNoNodeList
	}
	if fileOrName == "example" {
		return Example(), nil, nil
	}
	data, err := readFile(fileOrName)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, fmt.Errorf(`topology %s: no such file; give a topology file, or the name "example"`, fileOrName)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("topology %s: %w", fileOrName, withoutPath(err))
	}
	return parse(&draft{file: fileOrName, labels: labels}, data, readIncluded)
}

// Parse is [Load] for a file that has been read already. Errors cite name.
// It opens no other file, and so refuses Slurm's Include.
func Parse(name string, data []byte) (t *Tree, notes []string, err error) {
	return parse(&draft{file: name}, data, func(string) ([]byte, error) {
		return nil, errors.New("only a topology that is loaded from a file can include others")
	})
}

func parse(d *draft, data []byte, include func(path string) ([]byte, error)) (t *Tree, notes []string, err error) {
	if data, err = cleanText(data); err != nil {
		return nil, nil, d.at(0).wrap(err)
	}
	switch first := firstLine(data); {
	case bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")):
		err = d.readJSON(data)
	case slurmStart.Match(first):
		err = d.readSlurm(data, include)
	case isHadoop(first):
		err = d.readHadoop(data)
	default:
		err = d.readYAML(data)
	}
	if err != nil {
		return nil, nil, err
	}
	if len(d.labels) > 0 {
		return nil, nil, d.at(0).wrap(errNoNodeList)
	}
	if t, err = build(d.switches); err != nil {
		return nil, nil, d.locate(err)
	}
	return t, d.notes, nil
}

// firstLine returns the start of the first line that is not blank or a comment.
func firstLine(data []byte) []byte {
	for line := range bytes.Lines(data) {
		if line = bytes.TrimSpace(line); len(line) > 0 && line[0] != '#' {
			return line[:min(len(line), 1024)]
		}
	}
	return nil
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
