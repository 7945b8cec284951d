package corpus

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/zeebo/xxh3"
)

// Every worker checks every file, so the files of a list share a budget of samples.
const (
	sampleSize = 32 << 10
	maxSamples = 256
	minSamples = 2
)

func samplesFor(files int) int64 { return int64(max(maxSamples/files, minSamples)) }

// samplesIn returns the number of samples that a fingerprint was made with.
func samplesIn(fingerprint string) int64 {
	count, _, _ := strings.Cut(fingerprint, ":")
	samples, _ := strconv.ParseInt(count, 10, 64) // if it is no number, the fingerprint will not match
	return min(max(samples, minSamples), maxSamples)
}

// fingerprint hashes evenly spaced samples, the file's first and last bytes among them.
// In a small file they leave no gaps.
func fingerprint(r io.ReaderAt, size, samples int64) (string, error) {
	samples = max(min(samples, ceilDiv(size, sampleSize)), minSamples)
	sample := make([]byte, min(size, sampleSize))
	var hash uint64
	for i := range samples {
		if _, err := r.ReadAt(sample, (size-int64(len(sample)))*i/(samples-1)); err != nil {
			return "", err
		}
		hash = xxh3.HashSeed(sample, hash)
	}
	return fmt.Sprintf("%d:%016x", samples, hash), nil
}
