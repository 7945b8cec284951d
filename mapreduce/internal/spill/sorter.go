package spill

// A Sorter sorts records, no two of them equal, in bounded memory.
type Sorter struct {
	Limit int64 // the most bytes of records to hold
	Keep  int   // if not 0, records that cannot be among this many first may be dropped

	batch Batch
	runs  Runs
	worst uint64 // if cut: no record with a larger Order is wanted
	cut   bool
}

// Add copies r.
func (s *Sorter) Add(r Record) error {
	if s.cut && r.Order > s.worst {
		return nil
	}
	if s.batch.Add(r); s.Keep > 0 && len(s.batch.entries)/2 > s.Keep {
		s.worst, s.cut = s.batch.truncate(s.Keep), true
	}
	if s.batch.Size() < s.Limit {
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
	s.batch, s.cut = Batch{}, false
	s.runs.Close()
}
