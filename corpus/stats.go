package corpus

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/tributary/tributary/corpus/internal/bzip2"
)

// Stats is the outcome of reading one or more splits. It can be sent as JSON.
type Stats struct {
	// Pages counts the pages, records and rows that were yielded. Plain text has none.
	Pages int64 `json:"pages"`
	// Skipped counts redirects, pages of other namespaces or content models,
	// and records and rows without text.
	Skipped int64 `json:"skipped"`
	// Seams is opaque: what Verify needs to know about the edges of splits.
	Seams [][]byte `json:"seams,omitempty"`
	// Notes are like those of List, on what shows only while reading: show them to the user.
	Notes []string `json:"notes,omitempty"`
}

// Add adds the outcome of other splits, in any order.
func (s *Stats) Add(other Stats) {
	s.Pages += other.Pages
	s.Skipped += other.Skipped
	s.Seams = append(s.Seams, other.Seams...)
	for _, note := range other.Notes {
		s.note(note)
	}
}

// note keeps the notes sorted and few, so that they do not depend on the order of splits.
func (s *Stats) note(text string) {
	const most = 10
	if i, found := slices.BinarySearch(s.Notes, text); !found {
		s.Notes = slices.Insert(slices.Clip(s.Notes), i, text)
		if len(s.Notes) > most {
			s.Notes = append(s.Notes[:most], "there are more such notes") // which sorts after them all
		}
	}
}

// Verify checks what no split can check alone, such as the checksum of a
// bzip2 stream that spans several. Call it on the sum of all splits' Stats,
// each added once, before trusting the result.
func (s Stats) Verify() error {
	byFile := map[seamFile][]bzip2.Seam{}
	var files []seamFile
	for _, data := range s.Seams {
		var seam seam
		if err := json.Unmarshal(data, &seam); err != nil || seam.Version != seamVersion {
			return errors.New("a split was read by another version of this program: run the same one everywhere")
		}
		if byFile[seam.File] == nil {
			files = append(files, seam.File)
		}
		byFile[seam.File] = append(byFile[seam.File], seam.Range)
	}
	slices.SortFunc(files, func(a, b seamFile) int { return a.Index - b.Index })
	for _, file := range files {
		if err := bzip2.Verify(byFile[file], file.Size); err != nil {
			return named(file.Name, err)
		}
	}
	return nil
}

const seamVersion = 1

// A seam is an element of Stats.Seams. Each part of a divided bzip2 file has one.
type seam struct {
	Version int        `json:"version"`
	File    seamFile   `json:"file"`
	Range   bzip2.Seam `json:"range"`
}

type seamFile struct {
	Index int    `json:"index"`
	Name  string `json:"name"`
	Size  int64  `json:"size"`
}

func (s *Stats) addSeam(part Part, edges bzip2.Seam) error {
	data, err := json.Marshal(seam{seamVersion, seamFile{part.Index, part.File.Name, part.File.Size}, edges})
	s.Seams = append(s.Seams, data)
	return err
}
