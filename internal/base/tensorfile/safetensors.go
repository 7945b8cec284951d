package tensorfile

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
)

const metadataKey = "__metadata__"

// An entry is a tensor in the JSON header. Offsets count from the header's end.
type entry struct {
	Type    string   `json:"dtype"`
	Shape   Shape    `json:"shape"`
	Offsets [2]int64 `json:"data_offsets"`
	name    string
}

func (f *File) openSafetensors(start []byte, size int64) error {
	header, err := f.readHeader(8, binary.LittleEndian.Uint64(start), size)
	if err != nil {
		return err
	}
	f.Format = Safetensors
	entries, err := f.parseEntries(header)
	if err != nil {
		return fmt.Errorf("the safetensors header is damaged: %w", err)
	}
	base, next := 8+int64(len(header)), int64(0)
	for _, e := range entries {
		if e.Offsets[0] != next || e.Offsets[1] < next {
			return fmt.Errorf("the data of tensor %q overlaps another's or leaves a gap", e.name)
		}
		if e.Offsets[1] > size-base {
			return fmt.Errorf("%w: it ends before tensor %q does", errTruncated, e.name)
		}
		t := Tensor{e.name, safetensorsType(e.Type), e.Shape}
		if err := f.add(storage{Tensor: t, offset: base + next}, size); err != nil {
			return fmt.Errorf("tensor %q: %w", e.name, err)
		}
		if have := e.Offsets[1] - next; t.Type.Size() > 0 && have != int64(t.Bytes()) {
			return fmt.Errorf("tensor %q has %d bytes, but its shape %v calls for %d", e.name, have, t.Shape, t.Bytes())
		}
		next = e.Offsets[1]
	}
	if extra := size - base - next; extra > 0 {
		return fmt.Errorf("the file is damaged: it has %d bytes after its last tensor", extra)
	}
	return nil
}

// safetensorsType keeps a file's name for an unknown type, unless that could pass for one of ours.
func safetensorsType(name string) Type {
	for t, known := range types {
		if name != "" && known.safetensors == name {
			return t
		}
	}
	if name == "" || Type(name).Size() > 0 {
		return Type(fmt.Sprintf("%q", name))
	}
	return Type(name)
}

// parseEntries returns the tensors in the order of their data.
func (f *File) parseEntries(header []byte) ([]entry, error) {
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(header, &fields); err != nil {
		return nil, err
	}
	var entries []entry
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		e := entry{name: name}
		var into any = &e
		if name == metadataKey {
			into = &f.Metadata
		}
		if err := json.Unmarshal(fields[name], into); err != nil {
			return nil, fmt.Errorf("at %q: %w", name, err)
		}
		if name != metadataKey {
			entries = append(entries, e)
		}
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return slices.Compare(a.Offsets[:], b.Offsets[:]) })
	return entries, nil
}

func encodeSafetensors(h Header) ([]byte, error) {
	fields := map[string]any{}
	if len(h.Metadata) > 0 {
		fields[metadataKey] = h.Metadata
	}
	var next int64
	for _, t := range h.Tensors {
		if _, taken := fields[t.Name]; taken || t.Name == metadataKey || types[t.Type].safetensors == "" {
			return nil, fmt.Errorf("cannot write the %s tensor %q", t.Type, t.Name)
		}
		end := next + int64(t.Bytes())
		fields[t.Name] = entry{Type: types[t.Type].safetensors, Shape: append(Shape{}, t.Shape...), Offsets: [2]int64{next, end}}
		next = end
	}
	header, err := json.Marshal(fields)
	if err != nil {
		return nil, err
	}
	header = append(header, bytes.Repeat([]byte(" "), -len(header)&7)...) // so that the data can be mapped
	return append(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), header...), nil
}
