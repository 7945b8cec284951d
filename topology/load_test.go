package topology_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/tributary/tributary/internal/tests/testenv"
	"github.com/tributary/tributary/topology"
)

// outline writes each switch as name<parent@rate:workers=hosts.
func outline(tree *topology.Tree) string {
	var parts []string
	for _, s := range tree.Switches() {
		parts = append(parts, strings.TrimSuffix(fmt.Sprintf("%s<%s@%v:%d=%s", s.Name, s.Parent, s.Rate, s.Workers, s.Hosts), "="))
	}
	return strings.Join(parts, " ")
}

func node(name, labels string) string {
	return fmt.Sprintf(`{"kind": "Node", "metadata": {"name": %q, "labels": {%s}}, "status": {"images": []}}`, name, labels)
}

func gke(block, subblock string) string {
	return fmt.Sprintf(`"topology.kubernetes.io/zone": "z", "cloud.google.com/gce-topology-block": %q, "cloud.google.com/gce-topology-subblock": %q`, block, subblock)
}

var goodFiles = []struct {
	name, text, want string
	notes            []string
}{
	{
		name: "YAML",
		text: "# é\nswitches:\n  - &rack {name: a, parent: core, rate: 500Mbit, hosts: 'n[1-2]'}\n  - {<<: *rack, name: 7, hosts: , workers: 3}\n  - name: core\n    rate: 40 Gbit/s\n",
		want: "a<core@0.5:2=n[1-2] 7<core@0.5:3 core<@40:0",
	},
	{
		name: "JSON",
		text: "{\"switches\": [\n\t{\"name\": \"\\u00e9\", \"parent\": null},\n\t{\"name\": \"a\", \"parent\": \"é\", \"rate\": 2.5e1, \"workers\": 4.0}\n], \"version\": 1}\n",
		want: "é<@1:0 a<é@25:4",
	},
	{name: "YAML in flow style", text: "{switches: [{name: a, workers: 1}]}", want: "a<@1:1"},
	{
		name: "Slurm's syntax",
		text: "# hall 1\nswitchname = top SWITCHES=\"a, b\" LinkSpeed=2K # spine\n\nSwitchName=a \\ # rack\n  Nodes=n[1-2], \\\n  m\\#1 linkspeed =10\nNodes='r[0-1]b' SwitchName=b LinkSpeed= 20 \\",
		want: "top<@2048:0 a<top@10:3=n[1-2],m#1 b<top@20:2=r[0-1]b",
	},
	{
		name:  "Slurm without a tree",
		text:  "SwitchName=a Nodes=n[1-3] LinkSpeed=5\nSwitchName=b Nodes=n[3-5],n5\nSwitchName=root Switches=a,b LinkSpeed=9\nSwitchName=y Switches=a,b\n",
		want:  "a<root@5:3=n[1-3] b<root@5:2=n[4-5] root<root2@9:0 y<root2@5:0 root2<@9:0",
		notes: []string{"missing for 2 of 4", "2 switches have several parents", `1 host is on several switches`, `added the switch "root2"`},
	},
	{
		name: "scontrol show topology",
		text: "SwitchName=top Level=1 LinkSpeed=1 Nodes=n[1-2] Switches=a\nSwitchName=a Level=0 LinkSpeed=1 Nodes=n[1-2]\n",
		want: "top<@1:0 a<top@1:2=n[1-2]",
	},
	{
		name: "scontrol without speeds or nodes",
		text: "SwitchName=a Level=0 LinkSpeed=0 Nodes=n1\nSwitchName=b Level=0 LinkSpeed=0 Nodes=\nSwitchName=top Level=1 LinkSpeed=0 Nodes= Switches=a,b\n",
		want: "a<top@1:1=n1 b<top@1:0 top<@1:0",
	},
	{
		name: "rates as people write them",
		text: "switches:\n- {name: a, rate: 10Gb/s}\n- {name: b, parent: a, rate: 940 Mbits/sec}\n- {name: c, parent: a, rate: 25GbE}\n",
		want: "a<@10:0 b<a@0.94:0 c<a@25:0",
	},
	{
		name: "Kubernetes on GKE",
		text: `{"apiVersion": "v1", "items": [` + node("n1", gke("b1", "s1")) + ",\n" + node("n2", gke("b1", "s1")) + "," + node("n3", gke("b1", "s2")) + "," +
			node("small", `"failure-domain.beta.kubernetes.io/zone": "z"`) + `], "kind": "List", "metadata": {"resourceVersion": ""}}`,
		want:  "/<@1:0 /z</@1:1=small /z/b1</z@1:0 /z/b1/s1</z/b1@1:2=n[1-2] /z/b1/s2</z/b1@1:1=n3",
		notes: []string{`missing on 1 of 4 nodes, such as "small"`},
	},
	{
		name: "Kubernetes on EKS, as YAML",
		text: "apiVersion: v1\nitems:\n- metadata:\n    name: ip-10-0-0-1.ec2.internal\n    labels:\n      topology.k8s.aws/network-node-layer-2: low\n" +
			"      topology.k8s.aws/network-node-layer-1: high\n      topology.kubernetes.io/region: r\nkind: NodeList\n",
		want: "/<@1:0 /r</@1:0 /r/high</r@1:0 /r/high/low</r/high@1:1=ip-10-0-0-1.ec2.internal",
	},
	{name: "one Kubernetes node without labels", text: node("n", ""), want: "/<@1:1=n", notes: []string{"all are on one switch"}},
	{
		name: "Slurm's YAML",
		text: "---\n- topology: spare\n  tree: {switches: [{switch: x}]}\n- topology: main\n  cluster_default: true\n  tree:\n    switches:\n" +
			"      - switch: top\n        children: a\n      - switch: a\n        nodes: n[1-2]\n",
		want:  "top<@1:0 a<top@1:2=n[1-2]",
		notes: []string{`took "main", the cluster's default`},
	},
	{
		name:  "Hadoop",
		text:  "# racks\nn1 /dc/r1\nn2\t/dc/r1/\nn3   /dc/r1\n\n10.0.0.4 /r2\nn3 /r2\nn1 /dc/r1\n",
		want:  "/<@1:0 /dc</@1:0 /dc/r1</dc@1:2=n[1-2] /r2</@1:2=n3,10.0.0.4",
		notes: []string{`"n3" under "/r2"`},
	},
	{name: "Hadoop from a spreadsheet", text: "Host,Rack\nn1,/r\n", want: "/<@1:0 /r</@1:1=n1"},
	{name: "Hadoop with more columns", text: "Rack;Note;Host name;\n/r;\"old; slow\";n1;\n;;;\n/r;;n2;\n", want: "/<@1:0 /r</@1:2=n[1-2]"},
	{name: "Hadoop from Ambari", text: "[network_topology]\nn1=/r\n", want: "/<@1:0 /r</@1:1=n1"},
}

// savings returns text as various editors save it.
func savings(text string) map[string]string {
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf)
	big, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(text)
	return map[string]string{
		"clean": text, "BOM": "\ufeff" + text, "CRLF": crlf, "CR": strings.ReplaceAll(text, "\n", "\r"), "UTF-16LE": little, "UTF-16BE": big,
	}
}

func TestFormats(t *testing.T) {
	for _, file := range goodFiles {
		for saved, text := range savings(file.text) {
			tree, notes, err := topology.Parse("f", []byte(text))
			if err != nil {
				t.Errorf("%s, %s: %v", file.name, saved, err)
			} else if got := outline(tree); got != file.want || !slices.EqualFunc(notes, file.notes, strings.Contains) {
				t.Errorf("%s, %s:\n got %s, %q\nwant %s, %q", file.name, saved, got, notes, file.want, file.notes)
			}
		}
	}
}

var badFiles = map[string]string{
	"Rack,Host\n/r,n1\n/r,":          "f:3: expected a host and its rack",
	"```yaml\nswitches: []":          "f:1: not valid YAML: the line is a fence",
	"// racks\n{\n\"switches\": []}": "f:1: not valid YAML: the line starts with //",
	"node01 rack1\nnode02 rack1":     `f:1: expected a host and its rack, not "node01 rack1"; a rack starts with /`,
	"10.0.0.1,dc/r1":                 `f:1: expected a host and its rack, not "10.0.0.1,dc/r1"; a rack starts with /`,

	"switches:\n- name: a\n  hosts: m[1-2]\n- {name: b,\n   hosts: node[01-08], rate: 1}": `f:5: not valid YAML: a hostlist inside braces has brackets; quote it: hosts: "node[01-08]"`,
	"{switches: [{name: a, hosts: x,r[0-1]n[1,3]}]}":                                      `f:1: not valid YAML: a hostlist inside braces has brackets; quote it: hosts: "x,r[0-1]n[1,3]"`,
	"switches:\n- {name: a, hosts: n1,n2}":                                                `f:2: a hostlist inside braces has commas; quote it: hosts: "n1,n2"`,
	"switches:\n- {name: a, rate: 10GB/s}":                                                `f:2: switch "a": rate "10GB/s" is not in bits`,

	`{"kind": "List", "items": []}`:                "f: the list has no nodes",
	`{"kind": "List", "items": [{"kind": "Pod"}]}`: `f: it has a Kubernetes "Pod" where a node should be`,
	`{"kind": "List", "items": 3}`:                 `f: it has a "kind", but is not a list`,
	node("", ""):                                   "f: node number 1 has no name",
	node("n", gke("..", "s")):                      `f: node "n": ".." is not the value of a label`,

	"":                     "f: there are no switches",
	"hello":                "f:1: this is not a topology",
	"\x00\x00\x00\x01":     "f: it is not a text file",
	"switch: []":           `f:1: unknown key "switch"`,
	"switches: 3":          `f:1: "switches" must be a list`,
	"switches:\n- [":       "f:2: not valid YAML",
	"a: 1\n---\nb: 2":      "f:2: a second YAML document",
	"{\"switches\": [\n{}": "f:2: not valid JSON",

	"switches:\n\t- name: a":  "f:2: not valid YAML: the line is indented with a tab",
	"switches:\n- name: \xe9": "f:2: not valid YAML: the text is not UTF-8",

	"links: []\nversion: 3":                      "f:2: the file's format is version 3, and this Tributary reads up to version 2; upgrade",
	`{"switches": [{"colour": 1}], "version":3}`: "f: the file's format is version 3",
	"version: 1.5":                               `f:1: version is "1.5"`,
	"version: one":                               `f:1: version is "one"`,

	"switches:\n- {name: a}\n- {name: a, parent: a}":                            `f:3: switch "a": duplicate name`,
	"switches:\n- {name: a}\n- {name: b}":                                       `f:3: switch "b": two roots`,
	"switches:\n- {name: a}\n- {name: b, parent: c}":                            `f:3: switch "b": unknown parent "c"`,
	"switches:\n- {name: r}\n- {name: a, parent: b}\n- {name: b, parent: a}":    `f:3: switch "a": its parents form a cycle (a -> b -> a)`,
	"switches:\n- {name: a, hosts: n1}\n- {name: b, parent: a, hosts: n1}":      `f:3: switch "b": host "n1" is already on switch "a"`,
	"switches:\n- name: a\n  rte: 1":                                            `f:3: unknown key "rte"`,
	"switches:\n- {name: a, rate: 0}":                                           `f:2: switch "a": rate is 0`,
	"switches:\n- {name: a, rate: 1GBps}":                                       `f:2: switch "a": rate "1GBps" is not`,
	"switches:\n- {name: a, workers: -1}":                                       `f:2: switch "a": workers is "-1"`,
	"switches:\n- {name: \"a\\e[2J\"}":                                          `f:2: switch "a\x1b[2J": the name has a control character`,
	"switches:\n- {name: a, host_rate: 0}":                                      `f:2: switch "a": host_rate is 0`,
	"switches:\n- {name: a, in_path: maybe}":                                    `f:2: switch "a": in_path is "maybe"`,
	"switches:\n- {name: a, spares: 1.5}":                                       `f:2: switch "a": spares is "1.5"`,
	"switches:\n- {workers: 1}":                                                 "f:2: switch number 1 has no name",
	"{\"switches\": [\n{\"name\": \"a\",\n\"rate\": 1, \"rate\": 2}]}":          `f:3: "rate" is given twice`,
	"SwitchName=a Switches=b":                                                   `f:1: switch "a" lists the unknown switch "b"`,
	"SwitchName=a Nodes=x\nSwitchName=a Nodes=y":                                `f:2: switch "a": duplicate name`,
	"SwitchName=r Switches=a\nSwitchName=a Switches=b\nSwitchName=b Switches=a": `f:2: switch "a": its parents form a cycle`,
	"SwitchName=a \\\nNodes=x\nSwitchName=b Node=y":                             `f:3: unknown key "Node"`,
	"SwitchName=a Nodes=x y":                                                    `f:1: expected Key=Value at "y"`,
	"SwitchName=a Nodes=LinkSpeed=1":                                            "f:1: Nodes has no value",
	"SwitchName=a Nodes=\"x":                                                    "f:1: a quote is never closed",
	"SwitchName=a LinkSpeed=fast":                                               `f:1: switch "a": LinkSpeed is "fast"`,
	"SwitchName=a\nNodes=x":                                                     "f:2: the line has no SwitchName",
	"SwitchName=a Nodes=n[0-99999999999]":                                       "f:1: switch \"a\": hostlist \"n[0-99999999999]\": it has more than the limit",
	strings.Repeat("SwitchName=a Nodes=n[1-1000000]\n", 20):                     "f:17: the lists have more than the limit",
	"Include other.conf":                                                        "f:1: Include other.conf: only a topology that is loaded from a file",
	"BlockName=b Nodes=x":                                                       "f:1: this is a Slurm block topology, not a tree",
	"RingName=r Nodes=x":                                                        "f:1: this is a Slurm ring topology, not a tree",
	"- topology: t\n  ring: {rings: []}":                                        "f:1: this is a Slurm ring topology, not a tree",
	"- topology: t\n  tree:\n    switches:\n    - {switch: a, parent: b}":       `f:4: unknown key "parent"`,
	"n1 /rack\nn2 rack":                                                         "f:2: expected a host and its rack",
}

func TestErrorsNameThePlace(t *testing.T) {
	for text, want := range badFiles {
		if _, _, err := topology.Parse("f", []byte(text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.80q:\n got %v\nwant %s", text, err, want)
		}
	}
}

func loadFiles(t *testing.T, files map[string]string) (*topology.Tree, error) {
	t.Chdir(t.TempDir())
	for name, text := range files {
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, []byte(text), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	tree, _, err := topology.Load("0")
	return tree, err
}

func TestInclude(t *testing.T) {
	tree, err := loadFiles(t, map[string]string{
		"0":      "INCLUDE \"hall/a\"\nSwitchName=top Switches=a,b\n",
		"hall/a": "SwitchName=a Nodes=x\ninclude b # beside this file\n",
		"hall/b": savings("SwitchName=b Nodes=y\n")["UTF-16LE"],
	})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := outline(tree), "a<top@1:1=x b<top@1:1=y top<@1:0"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestIncludeRefusals(t *testing.T) {
	chain := func(length, copies int) map[string]string {
		files := map[string]string{fmt.Sprint(length): ""}
		for i := range length {
			files[fmt.Sprint(i)] = strings.Repeat(fmt.Sprintln("Include", i+1), copies)
		}
		return files
	}
	for want, files := range map[string]map[string]string{
		"0:1: Include 1: no such file":            {"0": "Include 1"},
		"0:1: Include .: it is not a regular":     {"0": "Include ."},
		"1:2: unknown key":                        {"0": "Include 1", "1": "\nColour=red"},
		"1:1: Include 0: the file includes itsel": {"0": "Include 1", "1": "Include ./0"},
		"deeper than the limit of 16":             chain(17, 1),
		"more than the limit of 1024":             chain(10, 10),
	} {
		if _, err := loadFiles(t, files); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestRealSlurmFiles(t *testing.T) {
	dir := testenv.Shared(t, "data/topology")
	for name, want := range map[string][3]int{ // switches, workers, notes
		"cinek810-3level.conf":                      {7, 8, 0},
		"nstda-tara.conf":                           {5, 10, 0},
		"slurm-guide-fattree-4roots-linkspeed.conf": {9, 16, 2},
		"slurm-man-topology.yaml":                   {3, 4, 1},
		"slurm-man-tree.conf":                       {4, 18, 0},
		"slurm-testcase1.conf":                      {529, 10000, 0},
		"slurm-testcase6.conf":                      {8, 40, 1},
		"topograph-tree.conf":                       {19, 96, 0},
	} {
		tree, notes, err := topology.Load(filepath.Join(dir, name))
		if err != nil {
			t.Error(err)
		} else if got := [3]int{tree.Len(), tree.Workers(), len(notes)}; got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

// FuzzParse checks that no text crashes a reader, and that whatever is read can be written and read again.
func FuzzParse(f *testing.F) {
	for _, file := range goodFiles {
		f.Add(file.text)
	}
	for text := range badFiles {
		f.Add(text)
	}
	f.Add(`{"switches": [{"name": "null", "hosts": "a\tb", "workers": 0, "capacity": 0}, {"name": "\u2028\"#: 😀", "parent": "null", "rate": 1e-9}]}`)
	f.Add(withHosts)
	f.Fuzz(func(t *testing.T, text string) {
		tree, _, err := topology.Parse("f", []byte(text))
		if err != nil {
			if !strings.HasPrefix(err.Error(), "f:") {
				t.Fatalf("the error names no file: %v", err)
			}
			return
		}
		for _, write := range []func(io.Writer) error{tree.WriteYAML, tree.WriteJSON} {
			var written bytes.Buffer
			if err := write(&written); err != nil {
				t.Fatal(err)
			}
			again, _, err := topology.Parse("written", written.Bytes())
			if err != nil || !slices.Equal(again.Switches(), tree.Switches()) {
				t.Fatalf("%s\ndoes not read back: %v", &written, err)
			}
		}
	})
}
