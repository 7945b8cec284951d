package spill

// A Sorter sorts records, no two of them equal, in bounded memory.
type Sorter struct {
	Limit int64 // the most bytes of records to hold

	batch Batch
	runs  Runs
}

// Add copies r.
func (s *Sorter) Add(r Record) error {
	if s.batch.Add(r); s.batch.Size() < s.Limit {
		return nil
	}
	defer s.batch.Reset()
	return s.runs.Add(s.batch.Sorted())
}

// Sorted returns all records in order. The source is valid until the Sorter changes.
func (s *Sorter) Sorted() Source {
	return Merge(s.runs.Op, append(s.runs.Sources(), s.batch.Sorted()))
}

// Clear drops all records, and frees their memory and disk space.
func (s *Sorter) Clear() {
	s.batch = Batch{}
	s.runs.Close()
}
