package topology

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// isSlurmYAML recognises topology.yaml, a list of named topologies.
func isSlurmYAML(root *yaml.Node) bool {
	return root.Kind == yaml.SequenceNode && len(root.Content) > 0 && lookUp(root.Content[0], "topology") != nil
}

func (d *draft) readSlurmYAML(root *yaml.Node) error {
	chosen := chooseSlurmTree(root.Content)
	if chosen == nil {
		return d.at(root.Line).wrap(notATree(slurmKind(root.Content[0])))
	}
	if n := len(root.Content); n > 1 {
		which := "the first that is a tree"
		if isClusterDefault(chosen) {
			which = "the cluster's default"
		}
		d.notef("of its %d topologies, took %.60q, %s", n, textOf(chosen, "topology"), which)
	}
	tree := lookUp(chosen, "tree")
	switches := lookUp(tree, "switches")
	if switches == nil || switches.Kind != yaml.SequenceNode {
		return d.at(tree.Line).errorf(`"tree" must have a list of "switches"`)
	}
	f := &fabric{draft: d}
	for _, item := range switches.Content {
		if err := f.readSlurmYAMLSwitch(resolve(item)); err != nil {
			return err
		}
	}
	return f.makeTree()
}

// chooseSlurmTree returns the cluster's default topology if that is a tree, or else the first tree, or nil.
func chooseSlurmTree(topologies []*yaml.Node) (first *yaml.Node) {
	for _, t := range topologies {
		switch {
		case lookUp(t, "tree") == nil:
		case isClusterDefault(t):
			return t
		case first == nil:
			first = t
		}
	}
	return first
}

func isClusterDefault(topology *yaml.Node) bool {
	return slices.Contains([]string{"true", "yes", "on"}, strings.ToLower(textOf(topology, "cluster_default")))
}

func slurmKind(topology *yaml.Node) string {
	for _, kind := range []string{"block", "ring", "torus3d"} {
		if lookUp(topology, kind) != nil {
			return kind
		}
	}
	return "flat"
}

func textOf(m *yaml.Node, key string) string {
	if value := lookUp(m, key); value != nil {
		return value.Value
	}
	return ""
}

func (f *fabric) readSlurmYAMLSwitch(item *yaml.Node) error {
	if item.Kind != yaml.MappingNode {
		return f.at(item.Line).errorf("a switch must be a map, such as {switch: s1, nodes: node1}")
	}
	values := map[string]string{}
	for key, value := range pairs(item) {
		_, twice := values[key.Value]
		switch v := scalarOf(value); {
		case !slices.Contains([]string{"switch", "children", "nodes"}, key.Value):
			return f.at(key.Line).errorf("unknown key %.60q; a switch of topology.yaml has switch, children and nodes", key.Value)
		case twice:
			return f.at(key.Line).errorf("%q is given twice for one switch", key.Value)
		case v.nested:
			return f.at(key.Line).errorf(`%q takes one value, such as "s[1-4],s7", not a list or a map`, key.Value)
		case !v.null:
			values[key.Value] = v.text
		}
	}
	return f.addSwitch(values["switch"], 0, listing{values["children"], values["nodes"]}, f.at(item.Line))
}
