package wordcount

import (
	"encoding/json"
	"io"
	"sync"

	"github.com/tributary/tributary/apps/wordcount/internal/wordlist"
	"github.com/tributary/tributary/apps/wordcount/internal/words"
)

// A Dictionary is a list of words by which scripts without spaces are cut.
// It travels with the job, so the workers need no file.
type Dictionary struct {
	packed wordlist.Packed
	// A worker builds the one that it needs once, for all its goroutines.
	lowerCase, keptCase func() *words.Dictionary
}

// ReadDictionary reads a word on each line, with or without a frequency after it, as in jieba's
// dictionaries and the command's own output. Name an encoding only for a list that is not in Unicode.
func ReadDictionary(r io.Reader, encoding string) (*Dictionary, error) {
	list, err := wordlist.Read(r, encoding)
	if err != nil {
		return nil, err
	}
	packed, err := list.Pack()
	if err != nil {
		return nil, err
	}
	d := new(Dictionary)
	return d, d.unpack(packed)
}

// MarshalJSON returns the dictionary as it travels to the workers.
func (d *Dictionary) MarshalJSON() ([]byte, error) { return json.Marshal(d.packed) }

// UnmarshalJSON reads what MarshalJSON wrote.
func (d *Dictionary) UnmarshalJSON(data []byte) error {
	var packed wordlist.Packed
	if err := json.Unmarshal(data, &packed); err != nil {
		return err
	}
	return d.unpack(packed)
}

func (d *Dictionary) unpack(packed wordlist.Packed) error {
	entries, err := packed.Unpack()
	if err != nil {
		return err
	}
	d.packed = packed
	d.lowerCase = sync.OnceValue(func() *words.Dictionary { return words.NewDictionary(entries, false) })
	d.keptCase = sync.OnceValue(func() *words.Dictionary { return words.NewDictionary(entries, true) })
	return nil
}

// index returns nil if there is no dictionary.
func (d *Dictionary) index(keepCase bool) *words.Dictionary {
	switch {
	case d == nil || d.packed == nil:
		return nil
	case keepCase:
		return d.keptCase()
	}
	return d.lowerCase()
}
