package frame

import (
	"fmt"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// A process shares one encoder and one decoder, as each holds megabytes.
// Their options are constant, so making them cannot fail.
var (
	encoder = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest),
			zstd.WithWindowSize(256<<10), zstd.WithEncoderConcurrency(2),
			zstd.WithAllLitEntropyCompression(true)) // sorted keys repeat little, but their letters are skewed
		return e
	})
	decoder = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true),
			zstd.WithDecoderMaxMemory(MaxBody), zstd.WithDecoderConcurrency(2))
		return d
	})
)

// Compress turns a Raw body into a Zstd one.
func (f *Frame) Compress() error {
	size := len(f.Body)
	err := f.Fill(size, func(dst []byte) ([]byte, error) {
		if size == 0 {
			return dst, nil
		}
		return encoder().EncodeAll(f.Body, dst), nil
	})
	if err == nil {
		f.Codec, f.Size = Zstd, size
	}
	return err
}

// Decompress turns a Zstd body into a Raw one, and leaves any other alone.
func (f *Frame) Decompress() error {
	if f.Codec != Zstd {
		return nil
	}
	return f.Fill(f.Size, func(dst []byte) ([]byte, error) {
		body, err := decoder().DecodeAll(f.Body, dst)
		if err != nil {
			return nil, fmt.Errorf("a chunk does not decompress: %w", err)
		}
		if len(body) != f.Size {
			return nil, fmt.Errorf("a chunk of %d bytes decompressed to %d", f.Size, len(body))
		}
		return body, nil
	})
}
