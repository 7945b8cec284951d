package hostlist

import (
	"fmt"
	"strconv"
	"strings"
)

// Valid reports whether name can stand in a list as itself.
func Valid(name string) bool {
	patterns, _, err := parse(name)
	return err == nil && len(patterns) == 1 && patterns[0].parts[0].text == name
}

// Compress returns a short list that expands to names, in their order. Every name must be Valid.
func Compress(names []string) string {
	var items []string
	for len(names) > 0 {
		prefix, digits := cutNumber(names[0])
		numbers := []string{digits}
		for _, name := range names[1:] {
			p, d := cutNumber(name)
			if digits == "" || d == "" || p != prefix {
				break
			}
			numbers = append(numbers, d)
		}
		if len(numbers) == 1 {
			items = append(items, names[0])
		} else {
			items = append(items, prefix+"["+ranges(numbers)+"]")
		}
		names = names[len(numbers):]
	}
	return strings.Join(items, ",")
}

// cutNumber splits off the digits that end name, as many as a range can hold.
func cutNumber(name string) (prefix, digits string) {
	at := max(len(strings.TrimRight(name, "0123456789")), len(name)-18)
	return name[:at], name[at:]
}

func ranges(numbers []string) string {
	var items []string
	for len(numbers) > 0 {
		item := numbers[0]
		low, _ := strconv.Atoi(item)
		n := 1
		for n < len(numbers) && numbers[n] == fmt.Sprintf("%0*d", len(item), low+n) {
			n++
		}
		if n > 1 {
			item += "-" + numbers[n-1]
		}
		items = append(items, item)
		numbers = numbers[n:]
	}
	return strings.Join(items, ",")
}
