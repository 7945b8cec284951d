package mapper

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"runtime/debug"

	"golang.org/x/sync/errgroup"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce/internal/protocol"
	"github.com/tributary/tributary/mapreduce/internal/table"
)

// A pool has up to one lane for each core. They are made only when all others
// are busy, because each has a table that divides the worker's memory.
type pool struct {
	store  *table.Store
	newMap NewMap
	idle   chan *lane
	unmade chan struct{}
}

// A lane is a map function with its table.
type lane struct {
	pool     *pool
	table    *table.Table
	document func(corpus.Document) error
	batch    []byte // the last that it mapped, as a buffer to use again
}

func newPool(store *table.Store, newMap NewMap) *pool {
	cores := runtime.GOMAXPROCS(0)
	p := &pool{store, newMap, make(chan *lane, cores), make(chan struct{}, cores)}
	for range cores {
		p.unmade <- struct{}{}
	}
	return p
}

// take waits for a lane. Running it gives it back.
func (p *pool) take() *lane {
	select {
	case l := <-p.idle:
		return l
	default:
	}
	select {
	case l := <-p.idle:
		return l
	case <-p.unmade:
		return &lane{pool: p, table: p.store.NewTable()}
	}
}

// share maps on all cores the documents that read yields on one.
func (p *pool) share(ctx context.Context, read func(func(corpus.Document) error) error) error {
	lanes, ctx := errgroup.WithContext(ctx)
	var tied chan []byte // to the lane that has an unfinished document
	batcher := protocol.Batcher{Send: func(batch []byte) (spare []byte, err error) {
		unfinished := protocol.Unfinished(batch)
		if tied == nil {
			l, next := p.take(), make(chan []byte)
			spare, l.batch, tied = l.batch, batch, next
			lanes.Go(func() error { return l.runBatches(batch, func() ([]byte, error) { return <-next, nil }) })
		} else {
			select {
			case tied <- batch:
			case <-ctx.Done():
			}
		}
		if !unfinished {
			close(tied)
			tied = nil
		}
		return spare, ctx.Err()
	}}
	err := read(batcher.Add)
	if err == nil {
		err = batcher.Flush()
	}
	if tied != nil {
		close(tied)
	}
	return cmp.Or(lanes.Wait(), err)
}

// runBatches maps a batch and, for as long as a document goes on, those that next returns.
// A nil batch means that reading has failed, which the reader reports.
func (l *lane) runBatches(batch []byte, next func() ([]byte, error)) error {
	return l.run(func(document func(corpus.Document) error) (err error) {
		for batch != nil {
			if err := protocol.EachDocument(batch, document); err != nil || !protocol.Unfinished(batch) {
				return err
			}
			if batch, err = next(); err != nil {
				return err
			}
		}
		return nil
	})
}

// run maps the documents that read yields. A panic in the user's code fails the job, not the worker.
func (l *lane) run(read func(func(corpus.Document) error) error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			debug.PrintStack()
			err = fmt.Errorf("the map panicked: %v", cause)
		}
		l.pool.idle <- l
	}()
	if l.document == nil {
		l.document = l.pool.newMap(l.table)
	}
	err = read(func(doc corpus.Document) error {
		if !doc.Continues {
			if err := l.table.EndDocument(); err != nil {
				return err
			}
		}
		return cmp.Or(l.document(doc), l.table.Flush())
	})
	if err != nil {
		return err
	}
	return l.table.EndDocument()
}
