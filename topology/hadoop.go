package topology

import (
	"regexp"
	"strings"
	"unicode"
)

// hadoopHeading matches the titles of a spreadsheet's columns, and the section that Ambari writes.
const hadoopHeading = `(?i)^("?(host|node|ip)\w*\W+rack[a-z_]*"?|\[network_topology\])$`

var (
	hadoopTitle = regexp.MustCompile(hadoopHeading)
	// The last form is a numbered host and a rack without its slash, so that the error can say so.
	hadoopStart = regexp.MustCompile(hadoopHeading + `|^[^\s\[{]*[^\s:-][\s,;=]+"?/|^[\w.-]*\d[\w.-]*[\s,;]+[\w./-]+$`)
)

// readHadoop reads lines of a host and its rack's path, such as /dc1/rack4.
func (d *draft) readHadoop(data []byte) error {
	t, number := newRackTable(d), 0
	for line := range strings.Lines(string(data)) {
		number++
		if err := t.readRow(strings.TrimSpace(withoutComment(line)), d.at(number)); err != nil {
			return err
		}
	}
	t.finish("the last, as in Hadoop, and counts once")
	return nil
}

func (t *rackTable) readRow(line string, at place) error {
	columns := strings.FieldsFunc(line, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;="`, r) })
	switch {
	case len(columns) == 0, len(t.hosts) == 0 && hadoopTitle.MatchString(line):
		return nil
	case len(columns) != 2:
		return at.errorf(`expected a host and its rack, such as "node1 /rack1", not %.60q`, line)
	case columns[1][0] != '/':
		return at.errorf(`expected a host and its rack, not %.60q; a rack starts with /, as in %.60q`, line, "/"+columns[1])
	}
	return t.put(columns[0], columns[1], at)
}
