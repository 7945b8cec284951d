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
	return Parse(fileOrName, data)
}

// Parse is [Load] for a file that has been read already. Errors cite name.
func Parse(name string, data []byte) (t *Tree, notes []string, err error) {
	d := &draft{file: name}
	if data, err = cleanText(data); err != nil {
		return nil, nil, d.at(0).wrap(err)
	}
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) {
		err = d.readJSON(data)
	} else {
		err = d.readYAML(data)
	}
	if err == nil {
		t, err = d.tree()
	}
	return t, d.notes, err
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
