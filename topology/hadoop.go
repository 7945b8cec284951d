package topology

import (
	"path"
	"regexp"
	"strings"
	"unicode"

	"github.com/tributary/tributary/internal/base/hostlist"
)

// hadoopHeading matches the titles of a spreadsheet's columns, and the section that Ambari writes.
const hadoopHeading = `(?i)^("?(host|node|ip)\w*\W+rack\w*"?|\[network_topology\])$`

var (
	hadoopTitle = regexp.MustCompile(hadoopHeading)
	hadoopStart = regexp.MustCompile(hadoopHeading + `|^[^\s\[{]*[^\s:-][\s,;=]+"?/`)
)

// readHadoop reads lines of a host and its rack's path, such as /dc1/rack4. Each
// level of a path is a switch, named by the path down to it, and the root is "/".
func (d *draft) readHadoop(data []byte) error {
	t := &rackTable{draft: d, racks: map[string]int{}, rackOf: map[string]int{}}
	number := 0
	for line := range strings.Lines(string(data)) {
		number++
		if err := t.readRow(strings.TrimSpace(withoutComment(line)), d.at(number)); err != nil {
			return err
		}
	}
	var moved choices
	onRack := make([][]string, len(d.switches))
	for _, host := range t.hosts {
		onRack[t.rackOf[host]] = append(onRack[t.rackOf[host]], host)
	}
	for i, names := range onRack {
		d.switches[i].Hosts, d.switches[i].Workers = hostlist.Compress(names), len(names)
	}
	for _, host := range t.moved {
		moved.add(host, d.switches[t.rackOf[host]].Name)
	}
	d.noteChoices(moved, "host is in several racks", "hosts are in several racks", "the last, as in Hadoop, and counts once")
	return nil
}

type rackTable struct {
	*draft
	racks, rackOf map[string]int // by path, and by host
	hosts, moved  []string
}

func (t *rackTable) readRow(line string, at place) error {
	columns := strings.FieldsFunc(line, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;="`, r) })
	switch {
	case len(columns) == 0, len(t.hosts) == 0 && hadoopTitle.MatchString(line):
		return nil
	case len(columns) != 2 || columns[1][0] != '/':
		return at.errorf(`expected a host and its rack, such as "node1 /rack1", not %.60q`, line)
	case !hostlist.Valid(columns[0]):
		return at.errorf("%.60q is not the name of one host", columns[0])
	case len(columns[1]) > maxName:
		return at.errorf("the rack's path is longer than the limit of %d bytes", maxName)
	}
	host := columns[0]
	rack, err := t.find(path.Clean(columns[1]), at)
	if err != nil {
		return err
	}
	if before, listed := t.rackOf[host]; !listed {
		t.hosts = append(t.hosts, host)
	} else if before != rack {
		t.moved = append(t.moved, host)
	}
	if t.rackOf[host] = rack; len(t.hosts) > maxHosts {
		return at.wrap(errTooManyHosts)
	}
	return nil
}

// find returns the switch at a clean path, and adds it and its ancestors if they are new.
func (t *rackTable) find(name string, at place) (int, error) {
	if i, ok := t.racks[name]; ok {
		return i, nil
	}
	s := Switch{Name: name, Rate: 1, RateAssumed: true, Capacity: Unlimited}
	if name != "/" {
		s.Parent = path.Dir(name)
		if _, err := t.find(s.Parent, at); err != nil {
			return 0, err
		}
	}
	t.racks[name] = len(t.switches)
	return t.racks[name], t.add(s, at)
}
