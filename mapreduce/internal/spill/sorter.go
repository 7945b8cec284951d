package spill

// A batch of about this size is sorted within the processor's cache. Larger ones
// are slower, and so are used only to keep down the number of runs.
const quickBatch = 16 << 20

// A Sorter sorts records, no two of them equal, in bounded memory.
// It sorts a full batch on another goroutine while the next one fills.
type Sorter struct {
	runs        Runs
	batch, full *Batch
	sorting     chan error // has the outcome for full; nil if that is not being sorted
	limit, most int64      // of a batch's size: now, and ever
	sorted      int        // batches
}

// NewSorter returns a Sorter that holds about so many bytes at most. Clear must end its use.
func NewSorter(memory int64) *Sorter {
	s := &Sorter{runs: Runs{Memory: NewAllowance(memory / 2)}, most: min(memory/6, 1<<30)}
	s.Clear()
	return s
}

// Add copies r.
func (s *Sorter) Add(r *Record) error {
	if s.batch.Add(r); s.batch.Size() < s.limit {
		return nil
	}
	if err := s.wait(); err != nil {
		return err
	}
	full, done := s.batch, make(chan error, 1)
	s.batch, s.full, s.sorting = s.full, full, done
	s.batch.Reset()
	go func() { done <- s.runs.Add(full.Sorted()) }()
	if s.sorted++; s.sorted%(fanIn/4) == 0 {
		s.limit = min(2*s.limit, s.most)
	}
	return nil
}

func (s *Sorter) wait() (err error) {
	if s.sorting != nil {
		err, s.sorting = <-s.sorting, nil
	}
	return err
}

// Sorted returns all records in order. The source is valid until the Sorter changes.
func (s *Sorter) Sorted() (Source, error) {
	last := s.batch.Sorted()
	if err := s.wait(); err != nil {
		return nil, err
	}
	return Merge(s.runs.Op, append(s.runs.Sources(), last)), nil
}

// Clear drops all records, and frees their memory and disk space.
func (s *Sorter) Clear() {
	_ = s.wait() // its records are dropped anyway
	s.batch, s.full, s.limit, s.sorted = new(Batch), new(Batch), min(quickBatch, s.most), 0
	s.runs.Close()
}
