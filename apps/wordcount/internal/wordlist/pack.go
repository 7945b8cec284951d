package wordlist

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/klauspost/compress/zstd"
)

// All yields the words in order, so that a sum over them is the same everywhere.
func (l List) All() iter.Seq2[string, float64] {
	sorted := slices.Sorted(maps.Keys(l))
	return func(yield func(string, float64) bool) {
		for _, word := range sorted {
			if !yield(word, l[word]) {
				return
			}
		}
	}
}

// Packed is a List in a form that is small and quick to read: zstd of a header, and then of a line
// "word<TAB>frequency" for each word in order.
type Packed []byte

const (
	header = "word list 1\n"
	// maxPacked, in base64, leaves room in the parameters of a job.
	maxPacked   = 5 << 20
	maxUnpacked = 2 * maxFile
)

// Pack packs the list, unless it is too large to send.
func (l List) Pack() (Packed, error) {
	text := []byte(header)
	for word, frequency := range l.All() {
		text = append(strconv.AppendFloat(append(append(text, word...), '\t'), frequency, 'g', -1, 64), '\n')
	}
	encoder, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	if err != nil {
		return nil, err
	}
	defer encoder.Close()
	packed := encoder.EncodeAll(text, nil)
	if len(packed) > maxPacked || len(text) > maxUnpacked {
		return nil, fmt.Errorf("its %d words take over %d MiB compressed, which is the limit: leave out the rarest", len(l), maxPacked>>20)
	}
	return packed, nil
}

var errPacked = errors.New("the dictionary is damaged or from another version: run the same program everywhere")

// Unpack returns the words and frequencies in order.
func (p Packed) Unpack() (iter.Seq2[string, float64], error) {
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxUnpacked))
	if err != nil {
		return nil, err
	}
	defer decoder.Close()
	data, err := decoder.DecodeAll(p, nil)
	text, ok := strings.CutPrefix(string(data), header)
	if err != nil || !ok {
		return nil, errPacked
	}
	var words []string
	var frequencies []float64
	for line := range strings.Lines(text) {
		tab := strings.LastIndexByte(line, '\t')
		frequency, err := strconv.ParseFloat(strings.TrimSpace(line[tab+1:]), 64)
		if tab < 0 || err != nil || !(frequency > 0 && frequency <= maxFrequency) {
			return nil, errPacked
		}
		words, frequencies = append(words, line[:tab]), append(frequencies, frequency)
	}
	return func(yield func(string, float64) bool) {
		for i, word := range words {
			if !yield(word, frequencies[i]) {
				return
			}
		}
	}, nil
}
