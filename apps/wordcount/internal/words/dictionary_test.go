package words

import (
	"maps"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func cut(text string, list map[string]float64) string {
	var words []string
	s := Splitter{Dictionary: NewDictionary(maps.All(list), false)}
	s.Split([]byte(text), func(w []byte) { words = append(words, string(w)) })
	return strings.Join(words, " ")
}

// equally lists words without frequencies.
func equally(words string) map[string]float64 {
	list := map[string]float64{}
	for word := range strings.FieldsSeq(words) {
		list[word] = 1
	}
	return list
}

func TestDictionary(t *testing.T) {
	for _, c := range []struct {
		name, text string
		list       map[string]float64
		want       string
	}{
		{"likeliest", "研究生命", map[string]float64{"研究": 50, "研究生": 5, "生命": 40, "命": 3}, "研究 生命"},
		{"other frequencies", "研究生命", map[string]float64{"研究": 5, "研究生": 50, "生命": 4, "命": 30}, "研究生 命"},
		{"longest of equals", "研究生命", equally("研究 研究生 生命 命"), "研究生 命"},
		{"not across a gap", "河流，河 流\u200b河\u200b流", equally("河流"), "河流 河 流 河 流"},
		{"with Latin letters", "买T恤和卡拉OK, not AT恤 3.14米", equally("T恤 卡拉OK no"), "买 t恤 和 卡拉ok not at 恤 3.14 米"},
		{"Japanese", "東京タワーでゲームソフトをか\u3099んばる", equally("東京 タワー ゲーム ソフト がんばる"), "東京 タワー で ゲーム ソフト を がんばる"},
		{"a name in katakana", "アスカとソフトバンク", equally("ア ス カ ソフト"), "アスカ と ソフトバンク"},
		{"Thai", "ไปหามเหสีที่น้ำ", equally("ไป หา หาม มเหสี เห ที่ น้ำ"), "ไป หา มเหสี ที่ น้ำ"},
		{"no letter is left over", "ตากลมแรง", equally("ตา กล มแ รง ตากลมแร"), "ตา กล มแ รง"},
	} {
		if got := cut(c.text, c.list); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestDictionaryMovesOnlyTheCuts(t *testing.T) {
	letters := rapid.SampledFrom([]rune("甲乙丙アイーあกา้a1 ."))
	rapid.Check(t, func(t *rapid.T) {
		list := rapid.MapOf(rapid.StringOfN(letters, 1, 4, -1), rapid.Float64Range(0.01, 100)).Draw(t, "list")
		text := rapid.StringOfN(letters, 0, 40, -1).Draw(t, "text")
		got, want := cut(text, list), strings.Join(split(text, Case{}), "")
		if strings.ReplaceAll(got, " ", "") != want {
			t.Fatalf("got %q, which is not %q", got, want)
		}
	})
}
