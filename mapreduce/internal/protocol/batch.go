package protocol

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/tributary/tributary/corpus"
)

// A batch carries documents from the one goroutine that can read them to the many that map them.
// It is their site as JSON and then, for each: namespace, flags, language, title, text.
// A last byte is 1 if the next batch carries on the last document.

const (
	wikitextFlag = 1 << iota
	continuesFlag
)

const (
	batchSize = 512 << 10
	maxBatch  = 2*corpus.MaxDocument + 4*batchSize
)

// A Batcher gathers documents into batches.
type Batcher struct {
	// Send takes a batch, and returns a buffer for the next or nil.
	Send func(batch []byte) ([]byte, error)

	batch []byte
	site  *corpus.Site
}

// Add copies a document.
func (b *Batcher) Add(doc corpus.Document) error {
	// A cut between two pieces ties the next batch to the same goroutine, so it is put off.
	full := len(b.batch) >= batchSize && !doc.Continues || len(b.batch) >= 2*batchSize
	if full || doc.Site != b.site {
		if err := b.flush(doc.Continues); err != nil {
			return err
		}
	}
	if len(b.batch) == 0 {
		head, err := Encode(doc.Site, nil)
		if err != nil {
			return err
		}
		b.batch, b.site = append(b.batch, head...), doc.Site
	}
	var flags int64
	if doc.Wikitext {
		flags |= wikitextFlag
	}
	if doc.Continues {
		flags |= continuesFlag
	}
	b.batch = binary.AppendVarint(binary.AppendVarint(b.batch, int64(doc.Namespace)), flags)
	b.batch = appendField(b.batch, []byte(doc.Language))
	b.batch = appendField(appendField(b.batch, doc.Title), doc.Text)
	return nil
}

// Flush sends what has been gathered.
func (b *Batcher) Flush() error { return b.flush(false) }

func (b *Batcher) flush(unfinished bool) error {
	if len(b.batch) == 0 {
		return nil
	}
	var last byte
	if unfinished {
		last = 1
	}
	spare, err := b.Send(append(b.batch, last))
	b.batch = spare[:0]
	return err
}

// Unfinished reports whether the next batch carries on this one's last document.
// Both must then go to the same map function, in order.
func Unfinished(batch []byte) bool { return len(batch) > 0 && batch[len(batch)-1] == 1 }

// EachDocument calls visit with the documents of a batch.
func EachDocument(batch []byte, visit func(corpus.Document) error) error {
	var doc corpus.Document
	batch, err := Decode(batch[:max(len(batch)-1, 0)], &doc.Site)
	for err == nil && len(batch) > 0 {
		namespace, rest, ok1 := cutNumber(batch)
		flags, rest, ok2 := cutNumber(rest)
		language, rest, ok3 := cutField(rest)
		title, rest, ok4 := cutField(rest)
		text, rest, ok5 := cutField(rest)
		if !ok1 || !ok2 || !ok3 || !ok4 || !ok5 {
			return errMalformed
		}
		if doc.Language != string(language) {
			doc.Language = string(language)
		}
		doc.Namespace, doc.Title, doc.Text = int(namespace), title, text
		doc.Wikitext, doc.Continues = flags&wikitextFlag != 0, flags&continuesFlag != 0
		batch, err = rest, visit(doc)
	}
	return err
}

// WriteBatch adds a batch to the client's input. An empty one marks the end.
func WriteBatch(w io.Writer, batch []byte) error {
	if _, err := w.Write(binary.LittleEndian.AppendUint32(nil, uint32(len(batch)))); err != nil || len(batch) == 0 {
		return err
	}
	_, err := w.Write(batch)
	return err
}

// ReadBatch reads what WriteBatch wrote.
func ReadBatch(r io.Reader) ([]byte, error) {
	var size uint32
	if err := binary.Read(r, binary.LittleEndian, &size); err != nil {
		return nil, cutShort(err)
	}
	if size > maxBatch {
		return nil, fmt.Errorf("the client sent a batch of %d bytes, and the limit is %d", size, maxBatch)
	}
	// Past the usual size, memory follows the bytes that come and not the claim.
	batch := bytes.NewBuffer(make([]byte, 0, min(size, 4*batchSize)+bytes.MinRead))
	if _, err := io.CopyN(batch, r, int64(size)); err != nil {
		return nil, cutShort(err)
	}
	return batch.Bytes(), nil
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return fmt.Errorf("reading the client's input: %w", err)
}
