package topology

import (
	"encoding/csv"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

var (
	// A row is a host and a path, or a numbered host and a rack without its slash, so that the error can say so.
	hadoopRow = regexp.MustCompile(`^[^\s\[{]*[^\s:-][\s,;=]+"?/|^[\w.-]*\d[\w.-]*[\s,;]+[\w./-]+$`)
	// The title is that of two plain columns, or the section that Ambari writes.
	hadoopTitle = regexp.MustCompile(`(?i)^("?(host|node|ip)\w*\W+rack[a-z_]*"?|\[network_topology\])$`)

	hostColumn = regexp.MustCompile(`(?i)^(host|node|ip)(s|[ _]?(name|id|address))?$`)
	rackColumn = regexp.MustCompile(`(?i)^rack(s|[ _]?(name|id|path))?$`)
)

func isHadoop(firstLine []byte) bool {
	return hadoopRow.Match(firstLine) || hadoopTitle.Match(firstLine) || sheetOf(string(firstLine)) != nil
}

// readHadoop reads lines of a host and its rack's path, such as /dc1/rack4.
func (d *draft) readHadoop(data []byte) error {
	t, number := newRackTable(d), 0
	var titled *sheet
	for line := range strings.Lines(string(data)) {
		number++
		line = withoutComment(line)
		columns := strings.FieldsFunc(line, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;="`, r) })
		switch {
		case len(columns) == 0:
			continue
		case len(t.hosts) == 0 && hadoopTitle.MatchString(strings.TrimSpace(line)):
			continue
		case len(t.hosts) == 0 && sheetOf(line) != nil:
			titled = sheetOf(line)
			continue
		case titled != nil:
			columns = titled.hostAndRack(line)
		}
		if err := t.putRow(columns, strings.TrimSpace(line), d.at(number)); err != nil {
			return err
		}
	}
	t.finish("the last, as in Hadoop, and counts once")
	return nil
}

func (t *rackTable) putRow(columns []string, line string, at place) error {
	switch {
	case len(columns) != 2 || slices.Contains(columns, ""):
		return at.errorf(`expected a host and its rack, such as "node1 /rack1", not %.60q`, line)
	case columns[1][0] != '/':
		return at.errorf(`expected a host and its rack, not %.60q; a rack starts with /, as in %.60q`, line, "/"+columns[1])
	}
	return t.put(columns[0], columns[1], at)
}

// A sheet is a table from a spreadsheet, whose titles say which columns have the host and the rack.
type sheet struct {
	separator  rune
	host, rack int
}

// sheetOf returns nil unless line has both titles.
func sheetOf(line string) *sheet {
	for _, separator := range ",;\t" {
		s := &sheet{separator: separator}
		titles := s.cells(line)
		s.host, s.rack = slices.IndexFunc(titles, hostColumn.MatchString), slices.IndexFunc(titles, rackColumn.MatchString)
		if s.host >= 0 && s.rack >= 0 && !strings.ContainsAny(line, "{=") {
			return s
		}
	}
	return nil
}

func (s *sheet) cells(line string) []string {
	r := csv.NewReader(strings.NewReader(line))
	r.Comma, r.LazyQuotes = s.separator, true
	cells, _ := r.Read() // with lazy quotes, only an empty line fails
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	return cells
}

func (s *sheet) hostAndRack(line string) []string {
	if cells := s.cells(line); len(cells) > max(s.host, s.rack) {
		return []string{cells[s.host], cells[s.rack]}
	}
	return nil
}
