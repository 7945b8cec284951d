package wordlist

import (
	"maps"
	"strings"
	"testing"

	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
)

func TestFormsOfOneList(t *testing.T) {
	const plain = "河流 1250\n水 3\n"
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	gbk, _ := simplifiedchinese.GBK.NewEncoder().String(plain)
	for _, text := range []string{
		plain, wide, gbk,
		"河流 1250 n\n水 3 n",
		"\ufeff# rivers\r\n\r\n  河流\u30001250  \r\n水 3\r\n",
		"河流 1250\r水 3\r",
		"河流\t1,250\t7\n水\t3\t2\n",
		"word,count\n\"河流\",\"1,250\"\n水 , 3\n,\n",
		"word;count\n河流;1 250\n水;3,0\n",
		"   1250 河流\n      3 水\n",
		",word,count\n0,河流,1250\n1,水,３\n",
		"河流|1.25e3\n水|9\n水|3\n水\n湖|0\n",
	} {
		if got, err := Read(strings.NewReader(text), "gbk"); err != nil || !maps.Equal(got, List{"河流": 1250, "水": 3}) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestWordsWithoutFrequencies(t *testing.T) {
	for text, want := range map[string]List{
		"河流\n水 n\n":                    {"河流": 1, "水": 1},
		"河流 10\n水 20\n湖\n":             {"河流": 10, "水": 20, "湖": 20},
		"1\t河流\n2\t水\n":                {"河流": 1, "水": 1},
		"川\u3000２,7\n山 川;8\n河 1,250\n": {"川\u3000２": 7, "山 川": 8, "河": 1250},
		"川,1285,1285,-542,名詞,一般\n":     {"川": 1},
	} {
		if got, err := Read(strings.NewReader(text), ""); err != nil || !maps.Equal(got, want) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"":                         "no line has a word",
		"river 3\n":                "no line has a word",
		"水 3\n河 -2\n":              `line 2: "-2" is not a frequency`,
		"水 3x\n":                   `line 1: "3x" is not a frequency`,
		"a\n\xba\xd3 3\n":          "line 2: this is not text in UTF-8",
		"\x1f\x8b\x08\x00\x00\x00": "compressed or binary",
	} {
		if _, err := Read(strings.NewReader(text), ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzReadAndPack(f *testing.F) {
	f.Add("河流 1250 n\n\"水\",\"1,250\"\n湖\n# a\n")
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := Packed(text).Unpack(); err == nil && !strings.HasPrefix(text, "\x28\xb5\x2f\xfd") {
			t.Error("unpacked what is not zstd")
		}
		list, err := Read(strings.NewReader(text), "")
		if err != nil {
			return
		}
		packed, err := list.Pack()
		if err != nil {
			t.Fatal(err)
		}
		entries, err := packed.Unpack()
		if err != nil || !maps.Equal(maps.Collect(entries), list) {
			t.Errorf("%v did not survive packing: %v", list, err)
		}
	})
}
