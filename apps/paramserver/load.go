package paramserver

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"strconv"
	"strings"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/internal/base/tensorfile"
)

// LoadState reads the checkpoint at path. If there is none, the error matches [os.ErrNotExist].
func LoadState(path string) (*State, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	s, err := ReadState(f, info.Size())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

// ReadState reads a checkpoint of size bytes.
func ReadState(r io.ReaderAt, size int64) (*State, error) {
	f, err := tensorfile.Open(r, size)
	if err != nil {
		return nil, fmt.Errorf("not a whole checkpoint: %w", err)
	}
	s, err := describe(f.Header)
	if err != nil {
		return nil, err
	}
	// The file is known to hold the parameters, so it cannot ask for much more memory than its size.
	s.vectors = newVectors(s.optimizer.vectors(), s.layout.length())
	stored := map[string]tensorfile.Tensor{}
	for _, t := range f.Tensors {
		stored[t.Name] = t
	}
	for which, v := range s.vectors {
		for i, values := range s.layout.split(v) {
			name := prefixes[which] + s.layout[i].Name
			if t := stored[name]; t.Type != tensorfile.Float32 || t.Shape.Len() != len(values) {
				return nil, fmt.Errorf("the checkpoint is damaged: it lacks the float32 tensor %q %v", name, s.layout[i].Shape)
			}
			if err := readTensor(values, f, name); err != nil {
				return nil, err
			}
		}
	}
	return s, nil
}

// describe returns the state that h announces, without its vectors.
func describe(h tensorfile.Header) (*State, error) {
	switch version := h.Metadata[versionKey]; version {
	case strconv.Itoa(checkpointVersion):
	case "":
		return nil, errors.New("this file of tensors is not a Tributary checkpoint")
	default:
		return nil, fmt.Errorf("the checkpoint has format version %.20s and this release reads version %d: use a later release",
			version, checkpointVersion)
	}

	s := &State{Metadata: maps.Clone(h.Metadata)}
	maps.DeleteFunc(s.Metadata, func(key, _ string) bool { return strings.HasPrefix(key, reserved) })
	for _, t := range h.Tensors {
		if t.Type != tensorfile.Float32 {
			return nil, fmt.Errorf("the checkpoint is damaged: tensor %q is %s, not float32", t.Name, t.Type)
		}
		if !strings.HasPrefix(t.Name, reserved) {
			s.layout = append(s.layout, t)
		}
	}
	var err error
	if s.step, err = strconv.Atoi(h.Metadata[stepKey]); err != nil || s.step < 0 {
		return nil, fmt.Errorf("the checkpoint is damaged: its step is %.20q", h.Metadata[stepKey])
	}
	if err = json.Unmarshal([]byte(h.Metadata[optimizerKey]), &s.optimizer); err == nil {
		err = errors.Join(s.optimizer.Check(), s.layout.check())
	}
	if err != nil {
		return nil, fmt.Errorf("the checkpoint is damaged: %w", err)
	}
	return s, nil
}

func readTensor(values []float32, f *tensorfile.File, name string) error {
	elements, err := f.Elements(name)
	var buf []byte
	for start := 0; err == nil && start < len(values); start += pieceLength {
		end := min(start+pieceLength, len(values))
		if buf, err = elements.Append(buf[:0], start, end); err == nil {
			err = agg.DecodeVector(values[start:end], buf)
		}
	}
	return err
}
