package topology

import (
	"cmp"
	"errors"
	"slices"
	"strings"
)

// networkLabels are the node labels that give a switch at each level, from the top down. Of several, the first counts.
var networkLabels = [][]string{
	{"topology.kubernetes.io/region", "failure-domain.beta.kubernetes.io/region"},
	{"topology.kubernetes.io/zone", "failure-domain.beta.kubernetes.io/zone"},
	{"cloud.google.com/gce-topology-block"},
	{"cloud.google.com/gce-topology-subblock"},
	{"topology.k8s.aws/network-node-layer-1"},
	{"topology.k8s.aws/network-node-layer-2"},
	{"topology.k8s.aws/network-node-layer-3"},
	{"topology.k8s.aws/network-node-layer-4"},
}

var (
	errNoNodeList = errors.New("labels apply only to a list of Kubernetes nodes, as from 'kubectl get nodes -o json'")
	errKubeShape  = errors.New(`it has a "kind", but is not a list of Kubernetes nodes whose names and labels are text`)
)

// A kubeObject is what kubectl prints: a list of nodes or, if it was given one name, that node.
type kubeObject struct {
	Kind     string
	Items    []kubeObject
	Metadata struct {
		Name   string
		Labels map[string]string
	}
}

// readNodes makes a switch of each value of each level's label, named by the values down to it as a Hadoop rack is.
func (d *draft) readNodes(list kubeObject) error {
	nodes, file := list.Items, d.at(0)
	if !strings.HasSuffix(list.Kind, "List") {
		nodes = []kubeObject{list}
	}
	if len(nodes) == 0 {
		return file.errorf("the list has no nodes; check kubectl's context and selector")
	}
	for i, node := range nodes {
		switch kind := cmp.Or(node.Kind, strings.TrimSuffix(list.Kind, "List"), "Node"); {
		case kind != "Node":
			return file.errorf("it has a Kubernetes %.40q where a node should be; give the output of 'kubectl get nodes -o json'", kind)
		case node.Metadata.Name == "":
			return file.errorf("node number %d has no name", i+1)
		}
	}
	levels, err := d.levelsOf(nodes)
	if err != nil {
		return err
	}
	table := newRackTable(d)
	var incomplete []string
	for _, node := range nodes {
		var values []string
		for _, level := range levels {
			switch value := node.label(level); {
			case strings.Contains(value, "/") || value == "." || value == "..":
				return file.errorf("node %.60q: %.60q is not the value of a label", node.Metadata.Name, value)
			case value != "":
				values = append(values, value)
			}
		}
		if len(values) < len(levels) {
			incomplete = append(incomplete, node.Metadata.Name)
		}
		if err := table.put(node.Metadata.Name, "/"+strings.Join(values, "/"), file); err != nil {
			return err
		}
	}
	if len(incomplete) > 0 {
		d.notef("labels are missing on %d of %d nodes, such as %q; each goes under those that it has", len(incomplete), len(nodes), incomplete[0])
	}
	table.finish("the last, and counts once")
	d.labels = nil
	return nil
}

// levelsOf returns the labels that the user named, or else those of networkLabels that some node has.
func (d *draft) levelsOf(nodes []kubeObject) (levels [][]string, err error) {
	unused := func(level []string) bool {
		return !slices.ContainsFunc(nodes, func(node kubeObject) bool { return node.label(level) != "" })
	}
	for _, name := range d.labels {
		level := []string{strings.TrimSpace(name)}
		if levels = append(levels, level); unused(level) {
			return nil, d.at(0).errorf("no node has the label %.100q; see 'kubectl get nodes --show-labels'", name)
		}
	}
	if levels == nil {
		levels = slices.DeleteFunc(slices.Clone(networkLabels), unused)
	}
	if len(levels) == 0 {
		d.notef("no node has a label for its region, zone or network, so all are on one switch; name your own with 'tributary topology convert --labels'")
	}
	return levels, nil
}

func (o kubeObject) label(names []string) (value string) {
	for _, name := range names {
		value = cmp.Or(value, o.Metadata.Labels[name])
	}
	return value
}
