package protocol

import (
	"encoding/json"

	"github.com/tributary/tributary/corpus"
)

// A file's name may be any bytes, and JSON would change those that are not UTF-8. So names travel as bytes.

// Files is a list of files.
type Files []corpus.File

type rawFile struct {
	corpus.File
	Name []byte `json:"name"`
}

// MarshalJSON implements [json.Marshaler].
func (files Files) MarshalJSON() ([]byte, error) {
	raw := make([]rawFile, len(files))
	for i, file := range files {
		raw[i] = rawFile{file, []byte(file.Name)}
	}
	return json.Marshal(raw)
}

// UnmarshalJSON implements [json.Unmarshaler].
func (files *Files) UnmarshalJSON(data []byte) error {
	var raw []rawFile
	err := json.Unmarshal(data, &raw)
	*files = make(Files, len(raw))
	for i, r := range raw {
		(*files)[i] = r.File
		(*files)[i].Name = string(r.Name)
	}
	return err
}

// Names is a list of files' names.
type Names []string

// MarshalJSON implements [json.Marshaler].
func (names Names) MarshalJSON() ([]byte, error) {
	raw := make([][]byte, len(names))
	for i, name := range names {
		raw[i] = []byte(name)
	}
	return json.Marshal(raw)
}

// UnmarshalJSON implements [json.Unmarshaler].
func (names *Names) UnmarshalJSON(data []byte) error {
	var raw [][]byte
	err := json.Unmarshal(data, &raw)
	*names = make(Names, len(raw))
	for i, name := range raw {
		(*names)[i] = string(name)
	}
	return err
}
