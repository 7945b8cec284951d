package mapreduce

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce/internal/protocol"
	"github.com/tributary/tributary/runtime"
)

// errUnsent means that the job stopped taking input, and so has its own error to tell.
var errUnsent = errors.New("the job takes no more input")

// runWithStreams runs a job whose input is the documents of streams, if there are any.
// They are decoded here, so that an error in one reads as it would for a file.
func runWithStreams(ctx context.Context, run Runner, spec runtime.Spec, stream runtime.Stream, streams []Stream, options corpus.Options) (*runtime.Report, corpus.Stats, error) {
	if len(streams) == 0 {
		report, err := run(ctx, spec, stream)
		return report, corpus.Stats{}, err
	}
	type outcome struct {
		stats corpus.Stats
		err   error
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	in, out := io.Pipe()
	defer in.Close()
	sent := make(chan outcome, 1)
	go func() { // if the job fails it is not waited for, since a read of a terminal can take for ever
		stats, err := sendStreams(ctx, out, streams, options)
		sent <- outcome{stats, err}
		out.CloseWithError(err)
	}()

	stream.Input = in
	report, err := run(ctx, spec, stream)
	if err != nil && len(sent) == 0 {
		return nil, corpus.Stats{}, err
	}
	_ = in.Close()
	result := <-sent
	if result.err != nil && !errors.Is(result.err, errUnsent) {
		err = result.err
	}
	return report, result.stats, err
}

func sendStreams(ctx context.Context, w io.Writer, streams []Stream, options corpus.Options) (total corpus.Stats, err error) {
	batcher := protocol.Batcher{Send: func(batch []byte) ([]byte, error) {
		if err := protocol.WriteBatch(w, batch); err != nil {
			return nil, fmt.Errorf("%w: %w", errUnsent, err)
		}
		return batch, nil
	}}
	reader := corpus.NewReader(nil, options)
	for _, s := range streams {
		stats, err := reader.ReadStream(ctx, s.Name, s.Reader, corpus.Handler{Document: batcher.Add})
		if err != nil {
			return total, err
		}
		total.Add(stats)
	}
	if err := errors.Join(total.Verify(), batcher.Flush()); err != nil {
		return total, err
	}
	_, err = batcher.Send(nil)
	return total, err
}
