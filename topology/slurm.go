package topology

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Limits on Include. Files that each include the next twice would otherwise take for ever.
const (
	maxIncludeDepth = 16
	maxIncludes     = 1024
)

var (
	slurmStart   = regexp.MustCompile(`(?i)^(include\s|\w+\s*(=\s*([^/\s]|$)|\\$))`)
	slurmInclude = regexp.MustCompile(`(?i)^include\s+(.+)$`)
)

func notATree(kind string) error {
	return fmt.Errorf("this is a Slurm %s topology, not a tree; Tributary needs the switches of topology/tree", kind)
}

// A slurmReader reads topology.conf and the files that it includes.
type slurmReader struct {
	fabric
	include     func(path string) ([]byte, error)
	open        []string // the chain of files being read
	files, size int      // included so far
}

func (d *draft) readSlurm(data []byte, include func(string) ([]byte, error)) error {
	r := &slurmReader{fabric: fabric{draft: d}, include: include}
	if err := r.read(d.file, data); err != nil {
		return err
	}
	return r.makeTree()
}

func (r *slurmReader) read(file string, data []byte) error {
	r.open = append(r.open, filepath.Clean(file))
	for number, line := range slurmLines(string(data)) {
		var err error
		if m := slurmInclude.FindStringSubmatch(line); m != nil {
			err = r.follow(strings.Trim(m[1], `"'`), place{file, number})
		} else {
			err = r.readSwitch(line, place{file, number})
		}
		if err != nil {
			return err
		}
	}
	r.open = r.open[:len(r.open)-1]
	return nil
}

func (r *slurmReader) follow(path string, at place) error {
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(at.file), path)
	}
	switch r.files++; {
	case slices.Contains(r.open, filepath.Clean(path)):
		return at.errorf("Include %s: the file includes itself; remove the cycle", path)
	case len(r.open) > maxIncludeDepth:
		return at.errorf("Include is nested deeper than the limit of %d files", maxIncludeDepth)
	case r.files > maxIncludes:
		return at.errorf("Include is used more than the limit of %d times", maxIncludes)
	}
	data, err := r.include(path)
	if err != nil {
		return at.errorf("Include %.300s: %w", path, err)
	}
	if r.size += len(data); r.size > maxFileSize {
		return at.errorf("the included files are larger than the limit of %d MiB in all", maxFileSize>>20)
	}
	return r.read(path, data)
}

func (r *slurmReader) readSwitch(line string, at place) error {
	values := map[string]string{}
	for line != "" {
		key, value, rest, err := cutSetting(line)
		if err != nil {
			return at.wrap(err)
		}
		lower := strings.ToLower(key)
		if _, twice := values[lower]; twice {
			return at.errorf("%s is given twice; each switch takes a line of its own", key)
		}
		switch lower {
		case "switchname", "switches", "nodes", "linkspeed", "level": // scontrol prints Level
		case "blockname", "blocksizes":
			return at.wrap(notATree("block"))
		case "ringname":
			return at.wrap(notATree("ring"))
		default:
			return at.errorf("unknown key %.60q; a line of topology.conf has SwitchName, Switches, Nodes and LinkSpeed", key)
		}
		values[lower], line = value, rest
	}
	name := values["switchname"]
	if name == "" {
		return at.errorf("the line has no SwitchName; to continue a line, end it with a backslash")
	}
	rate, ok := parseLinkSpeed(values["linkspeed"])
	if !ok {
		return at.errorf("switch %.60q: LinkSpeed is %.40q; it must be a positive number, which may end in k", name, values["linkspeed"])
	}
	return r.addSwitch(name, rate, listing{values["switches"], values["nodes"]}, at)
}

// parseLinkSpeed returns 0 for a speed that is not given, which scontrol prints as 0. As in Slurm, k is 1024.
func parseLinkSpeed(s string) (speed float64, ok bool) {
	number, kilo := strings.CutSuffix(strings.ToLower(cmp.Or(s, "0")), "k")
	speed, err := strconv.ParseFloat(number, 64)
	if kilo {
		speed *= 1024
	}
	return speed, err == nil && (speed == 0 || checkRate(speed) == nil)
}
