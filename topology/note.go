package topology

import "fmt"

func (d *draft) notef(format string, args ...any) {
	d.notes = append(d.notes, d.file+": "+fmt.Sprintf(format, args...))
}

// choices counts the names that a file puts in several places, and keeps the first as an example.
type choices struct {
	names   map[string]bool
	example string
}

func (c *choices) add(name, chosen string) {
	if c.names == nil {
		c.names, c.example = map[string]bool{}, fmt.Sprintf("%q under %q", name, chosen)
	}
	c.names[name] = true
}

func (d *draft) noteChoices(c choices, one, many, rule string) {
	switch n := len(c.names); {
	case n == 1:
		d.notef("1 %s; it goes under %s (%s)", one, rule, c.example)
	case n > 1:
		d.notef("%d %s; each goes under %s (such as %s)", n, many, rule, c.example)
	}
}
