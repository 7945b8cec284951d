package words

import (
	"strings"
	"testing"
)

func TestSplitElisions(t *testing.T) {
	for text, want := range map[string]string{
		"L’acqua dell'Italia c'è un'altra vent'anni":    "L' acqua dell' Italia c' è un' altra vent' anni",
		"jusqu'à l'Été qu'aujourd'hui n'y l'FBI Ç'a":    "jusqu' à l' Été qu' aujourd'hui n' y l' FBI Ç' a",
		"aujourd'hui quelqu'un presqu'île prud'homme":   "aujourd'hui quelqu'un presqu'île prud'homme",
		"don't all's o'clock O'Brien N'Djamena t's po'": "don't all's o'clock O'Brien N'Djamena t's po",
	} {
		var got []string
		s := Splitter{Case: Case{Keep: true}}
		s.Split([]byte(text), SplitElisions(func(word []byte) { got = append(got, string(word)) }))
		if strings.Join(got, " ") != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
