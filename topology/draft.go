package topology

import (
	"errors"
	"fmt"
)

// A place is a line of a file, or with line 0 the whole file.
type place struct {
	file string
	line int
}

func (p place) String() string {
	if p.line == 0 {
		return p.file
	}
	return fmt.Sprintf("%s:%d", p.file, p.line)
}

func (p place) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%v: %w", p, err)
}

func (p place) errorf(format string, args ...any) error {
	return p.wrap(fmt.Errorf(format, args...))
}

// A draft collects what the reader of any format finds, and where.
type draft struct {
	file     string
	switches []Switch
	places   []place
	notes    []string
	labels   []string // that the user named, until a reader has used them
}

func (d *draft) at(line int) place { return place{d.file, line} }

func (d *draft) add(s Switch, at place) error {
	if len(d.switches) == MaxSwitches {
		return at.wrap(errTooManySwitches)
	}
	d.switches = append(d.switches, s)
	d.places = append(d.places, at)
	return nil
}

// locate adds to an error of New the place of the switch that it blames.
func (d *draft) locate(err error) error {
	if blamed, ok := errors.AsType[switchError](err); ok {
		return d.places[blamed.index].wrap(err)
	}
	return d.at(0).wrap(err)
}
