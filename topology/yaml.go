package topology

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// maxYAMLSize bounds the YAML library's document, which takes some 40 times the text's size.
const maxYAMLSize = 32 << 20

func (d *draft) readYAML(data []byte) error {
	root, err := d.parseYAML(data)
	if err != nil {
		return err
	}
	return d.readDocument(root)
}

// parseYAML returns the one document in data, which is null if there is none.
func (d *draft) parseYAML(data []byte) (*yaml.Node, error) {
	if len(data) > maxYAMLSize {
		return nil, d.at(0).errorf("it is larger than the limit of %d MiB for YAML; write a tree of this size as JSON", maxYAMLSize>>20)
	}
	root := &yaml.Node{}
	for dec := yaml.NewDecoder(bytes.NewReader(data)); ; {
		var doc yaml.Node
		switch err := dec.Decode(&doc); {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, d.yamlError(data, err)
		case scalarOf(doc.Content[0]).null:
		case !root.IsZero():
			return nil, d.at(doc.Line).errorf("a second YAML document starts here; a file holds one topology")
		default:
			root = doc.Content[0]
		}
	}
}

// yamlError moves the line number from the library's message to where our other errors have it.
func (d *draft) yamlError(data []byte, err error) error {
	if line, cause := commonFault(data); cause != "" {
		return d.at(line).errorf("not valid YAML: %s", cause)
	}
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	number, rest, _ := strings.Cut(strings.TrimPrefix(message, "line "), ": ")
	line, err := strconv.Atoi(number)
	if err == nil {
		message = rest
	}
	return d.at(line).errorf("not valid YAML: %s", message)
}

func (d *draft) readDocument(root *yaml.Node) error {
	switch {
	case isSlurmYAML(root):
		return d.readSlurmYAML(root)
	case lookUp(root, "kind") != nil && lookUp(root, "switches") == nil:
		var list kubeObject
		if root.Decode(&list) != nil {
			return d.at(0).wrap(errKubeShape)
		}
		return d.readNodes(list)
	case root.Kind != yaml.MappingNode && !root.IsZero():
		return d.at(root.Line).wrap(errUnknownFormat)
	}
	if version := lookUp(root, "version"); version != nil { // first, since it explains any other fault
		if err := checkVersion(version.Value); err != nil {
			return d.at(version.Line).wrap(err)
		}
	}
	top := header{}
	for key, value := range pairs(root) {
		if err := top.set(key.Value, scalarOf(value)); err != nil {
			return d.at(key.Line).wrap(err)
		}
		if key.Value != "switches" || scalarOf(value).null {
			continue
		}
		if value.Kind != yaml.SequenceNode {
			return d.at(value.Line).wrap(errSwitchList)
		}
		for _, item := range value.Content {
			if err := d.readYAMLSwitch(item); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *draft) readYAMLSwitch(item *yaml.Node) error {
	e, at := newEntry(), d.at(item.Line)
	if item = resolve(item); item.Kind != yaml.MappingNode {
		return at.wrap(errSwitchList)
	}
	for key, value := range pairs(item) {
		if err := e.set(key.Value, scalarOf(value)); err != nil {
			return d.at(key.Line).wrap(err)
		}
	}
	return d.add(e.finish(), at)
}

// maxMerges bounds the maps that one map inherits from. Anchors can make them endless.
const maxMerges = 32

// pairs yields a map's keys and values, and then those that it inherits through "<<".
// A "<<" that cannot be followed is yielded like any other key, for the caller to refuse.
func pairs(m *yaml.Node) iter.Seq2[*yaml.Node, *yaml.Node] {
	return func(yield func(key, value *yaml.Node) bool) {
		seen := map[string]bool{}
		for maps, i := []*yaml.Node{m}, 0; i < len(maps); i++ {
			for rest := maps[i].Content; len(rest) >= 2; rest = rest[2:] {
				key, value := resolve(rest[0]), resolve(rest[1])
				if bases := inherited(key, value); bases != nil && len(maps)+len(bases) <= maxMerges {
					maps = append(maps, bases...)
				} else if (i == 0 || !seen[key.Value]) && !yield(key, value) {
					return
				} else {
					seen[key.Value] = true
				}
			}
		}
	}
}

// lookUp returns the value of a key, or nil if m is no map or lacks it.
func lookUp(m *yaml.Node, key string) *yaml.Node {
	if m = resolve(m); m.Kind != yaml.MappingNode {
		return nil
	}
	for k, value := range pairs(m) {
		if k.Value == key {
			return value
		}
	}
	return nil
}

func inherited(key, value *yaml.Node) (bases []*yaml.Node) {
	if key.Tag != "!!merge" {
		return nil
	}
	items := []*yaml.Node{value}
	if value.Kind == yaml.SequenceNode {
		items = value.Content
	}
	for _, item := range items {
		if item = resolve(item); item.Kind != yaml.MappingNode {
			return nil
		}
		bases = append(bases, item)
	}
	return bases
}

func resolve(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func scalarOf(n *yaml.Node) scalar {
	return scalar{text: n.Value, null: n.Tag == "!!null", nested: n.Kind != yaml.ScalarNode}
}
