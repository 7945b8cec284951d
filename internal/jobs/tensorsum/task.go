package tensorsum

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sort"

	"github.com/tributary/tributary/internal/base/tensorfile"
	"github.com/tributary/tributary/runtime"
)

// Task is a worker's part: it shows the coordinator its file's header and digests, and then sends the elements.
func Task(ctx context.Context, rank *runtime.Rank) error {
	o, err := parseOptions(rank.Params(), rank.Size())
	if err != nil {
		return err
	}
	path := o.Files[rank.Index()]
	source, err := rank.Open(path)
	if err != nil {
		return err
	}
	defer source.Close()
	file, err := open(source, o.Op)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	equal := candidates(file.Header, o.Op)
	for pass, limit := range passes {
		r := request{Pass: pass}
		if pass == 0 {
			r.Header = file.Header
		}
		if r.Digests, err = digest(ctx, file, equal, limit); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		if equal, err = r.ask(ctx, rank); err != nil {
			return err
		}
	}
	for _, b := range batches(file.Tensors, o.Op, equal) {
		r := newReader(file, path, b, rank.ChunkSize(), o.share(rank.Index()))
		call := runtime.Call{Op: b.merger(o.Op), Label: string(b.stored) + " tensors", Chunks: max(r.chunks, 1), Chunk: r.chunk}
		if b.copied {
			if call.From = new(0); rank.Index() != 0 {
				call.Chunk = nil
			}
		}
		if err := rank.Do(ctx, call); err != nil {
			return err
		}
	}
	return nil
}

// A request is what a rank shows the coordinator in one pass over its file.
type request struct {
	Pass    int
	Header  tensorfile.Header // in the first pass
	Digests digests
}

// ask returns, once all ranks have asked, the tensors whose digests are all equal.
func (r request) ask(ctx context.Context, rank *runtime.Rank) (equal []string, err error) {
	data, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	if data, err = rank.Ask(ctx, data); err != nil {
		return nil, err
	}
	err = json.Unmarshal(data, &equal)
	return equal, err
}

var errIrregular = errors.New("this is a folder, pipe or device: give a file")

func open(source *os.File, op string) (*tensorfile.File, error) {
	info, err := source.Stat()
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, errIrregular
	}
	file, err := tensorfile.Open(source, info.Size())
	if err != nil {
		return nil, err
	}
	return file, checkTypes(file.Tensors, op)
}

// A reader cuts a batch into chunks, none of which spans two tensors.
type reader struct {
	converter
	file   *tensorfile.File
	path   string
	batch  batch
	share  float64
	span   int   // elements in a chunk
	ends   []int // by tensor, the chunk after its last
	chunks int

	current  int // the tensor that elements reads
	elements *tensorfile.Elements
}

func newReader(file *tensorfile.File, path string, b batch, chunkSize int, share float64) *reader {
	r := &reader{file: file, path: path, batch: b, share: share, span: chunkSize / b.summed.Size(), current: -1}
	for _, t := range b.tensors {
		r.chunks += (t.Shape.Len() + r.span - 1) / r.span
		r.ends = append(r.ends, r.chunks)
	}
	return r
}

func (r *reader) chunk(dst []byte, index int) (_ []byte, err error) {
	if r.chunks == 0 {
		return dst, nil
	}
	i := sort.SearchInts(r.ends, index+1)
	t := r.batch.tensors[i]
	if i > 0 {
		index -= r.ends[i-1]
	}
	if r.current != i {
		if r.elements, err = r.file.Elements(t.Name); err != nil {
			return dst, fmt.Errorf("%s: %w", r.path, err)
		}
		r.current = i
	}
	out, err := r.elements.Append(dst, index*r.span, min((index+1)*r.span, t.Shape.Len()))
	if err != nil {
		return dst, fmt.Errorf("%s: %w", r.path, err)
	}
	return r.widen(out, len(dst), r.batch, r.share)
}
