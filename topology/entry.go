package topology

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tributary/tributary/internal/base/hostlist"
)

// latestVersion added the keys host_rate, in_path and spares to version 1.
const latestVersion = 2

var (
	switchKeys = []string{"name", "parent", "rate", "workers", "hosts", "capacity", "host_rate", "in_path", "spares"}

	errUnknownFormat = errors.New(`this is not a topology; give YAML or JSON with a list of "switches", Slurm's topology.conf or topology.yaml, Hadoop's table of hosts and racks, or the output of 'kubectl get nodes -o json'`)
	errSwitchList    = errors.New(`"switches" must be a list of switches, such as {name: tor1, parent: core, workers: 4}`)
)

// A scalar is one value in YAML or JSON, before its key gives it a type.
type scalar struct {
	text   string
	null   bool
	nested bool // a list or a map, which no key of a switch takes
}

// An entry is one switch of Tributary's own format, whichever syntax it came in.
type entry struct {
	Switch
	given      uint16 // a bit for each of switchKeys
	hasWorkers bool
	last       string // the key before this one
}

func newEntry() entry { return entry{Switch: Switch{Rate: 1, RateAssumed: true, Capacity: Unlimited}} }

func (e *entry) set(key string, value scalar) (err error) {
	k := slices.Index(switchKeys, key)
	switch {
	case k < 0 && value.null && e.Hosts != "" && e.last == "hosts":
		return fmt.Errorf("a hostlist inside braces has commas; quote it: hosts: %.80q", e.Hosts+","+key)
	case k < 0:
		return fmt.Errorf("unknown key %.60q; a switch has %s", key, strings.Join(switchKeys, ", "))
	case e.given&(1<<k) != 0:
		return fmt.Errorf("%q is given twice for one switch", key)
	case value.nested:
		return fmt.Errorf("%q takes one value, not a list or a map", key)
	}
	e.last = key
	if e.given |= 1 << k; value.null {
		return nil
	}
	switch key {
	case "name":
		e.Name = value.text
	case "parent":
		e.Parent = value.text
	case "rate":
		e.RateAssumed = false
		e.Rate, err = ParseRate(value.text)
	case "workers":
		e.hasWorkers = true
		e.Workers, err = parseCount(key, value.text)
	case "hosts":
		e.Hosts = value.text
	case "capacity":
		e.Capacity, err = parseCount(key, value.text)
	case "host_rate":
		if e.HostRate, err = ParseRate(value.text); err != nil {
			err = fmt.Errorf("host_%w", err)
		}
	case "in_path":
		e.Proxy, err = parseInPath(value.text)
	case "spares":
		e.Spares, err = parseCount(key, value.text)
	}
	if err != nil && e.Name != "" {
		return fmt.Errorf("switch %.60q: %w", e.Name, err)
	}
	return err
}

func (e *entry) finish() Switch {
	if !e.hasWorkers {
		e.Workers, _ = hostlist.Count(e.Hosts) // New reports a faulty list
	}
	return e.Switch
}

// parseCount takes "4.0" too, which is how some programs write a whole number.
func parseCount(key, text string) (int, error) {
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || n < 0 || n > maxWorkers || n != math.Trunc(n) {
		return 0, fmt.Errorf("%s is %.40q; it must be a whole number from 0 to %d", key, text, maxWorkers)
	}
	return int(n), nil
}

// parseInPath takes the words of YAML 1.1 too, which many people still write.
func parseInPath(text string) (ProxyPlace, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return ProxyInPath, nil
	case "false", "no", "off":
		return ProxyOnHost, nil
	}
	return 0, fmt.Errorf("in_path is %.40q; it must be true or false", text)
}

// A header checks the keys at the top of a file.
type header map[string]bool

func (h header) set(key string, value scalar) error {
	switch {
	case h[key]:
		return fmt.Errorf("%q is given twice", key)
	case key != "version" && key != "switches":
		return fmt.Errorf(`unknown key %.60q; a topology has "switches" and, if you like, "version"`, key)
	}
	h[key] = true
	if key == "version" {
		return checkVersion(value.text)
	}
	return nil
}

func checkVersion(text string) error {
	switch version, err := strconv.ParseFloat(text, 64); {
	case err != nil || !(version >= 1) || version != math.Trunc(version):
		return fmt.Errorf("version is %.40q; it must be 1 or %d, or left out", text, latestVersion)
	case version > latestVersion:
		return fmt.Errorf("the file's format is version %.40s, and this Tributary reads up to version %d; upgrade Tributary", text, latestVersion)
	}
	return nil
}
