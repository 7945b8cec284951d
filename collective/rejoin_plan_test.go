package collective

import (
	"fmt"
	"strings"
	"testing"
)

func TestPlanTransfer(t *testing.T) {
	// A rank is a state's letter, ? for a joiner or - if it is lost, and then its switches.
	for ranks, want := range map[string]string{
		"a/oslo/1 a/rome/1 a/rome/2 ?/rome/2": "2 then 1 to [3]",
		"b/x a/y - a/y ?/x ?/y":               "1 then 3 to [4 5]",
		"a/x a/y ?/x ?/y ?/y":                 "1 then 0 to [2 3 4]",
		"a/x - ?/x":                           "0 then 0 to [2]",
		"a/x b/x ?/x":                         "ranks 0 and 1 have different states",
		"- ?/x":                               "no rank that had it is left",
	} {
		var offers []offer
		for rank := range strings.FieldsSeq(ranks) {
			roles := map[byte]uint8{'a': roleHolder, 'b': roleHolder, '?': roleJoiner}
			offers = append(offers, offer{roles[rank[0]], fingerprint{Length: int64(rank[0])}, placeOf(strings.Split(rank, "/")[1:])})
		}
		first, err := planTransfer(offers, nil)
		second, _ := planTransfer(offers, []int{first.donor})
		if got := fmt.Sprint(err, ": ", first.donor, " then ", second.donor, " to ", first.joiners); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", ranks, got, want)
		}
	}
}
