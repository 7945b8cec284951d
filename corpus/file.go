package corpus

import (
	"fmt"
	"io/fs"
	"os"
)

// An Opener opens a file or folder for reading, as [os.Open] does. This package
// reaches the file system in no other way, so an Opener can confine it.
// It must be safe for concurrent use.
type Opener func(name string) (*os.File, error)

// Format is what a file holds once it is decompressed.
type Format string

// The formats that can be read.
const (
	MediaWiki Format = "mediawiki"
	JSONLines Format = "jsonl"
	PlainText Format = "text"
	Table     Format = "table" // CSV or TSV
	Parquet   Format = "parquet"
	WET       Format = "wet" // Common Crawl's extracted text
	Tar       Format = "tar"
	Zip       Format = "zip"
	SevenZip  Format = "7z"
)

// A File is an input as List found it. It can be sent as JSON.
type File struct {
	Name string `json:"name"`
	Size int64  `json:"size"`
	// Fingerprint is a hash of samples of the content: of all of it, for a small file.
	// The more files were listed together, the fewer samples each has.
	Fingerprint string `json:"fingerprint"`
	Format      Format `json:"format"`
	// Compression is "bzip2", "gzip", "zstd", "xz" or empty.
	Compression string `json:"compression,omitempty"`
	// Encoding is empty for UTF-8.
	Encoding string `json:"encoding,omitempty"`
	// Site is set for a dump.
	Site *Site `json:"site,omitempty"`
	// Divisible says that a part of the file can be read without what comes before it.
	Divisible bool `json:"divisible,omitempty"`
	// Cuts is opaque: where a Parquet file or an archive can be divided.
	Cuts string `json:"cuts,omitempty"`
	// Superseded is the id of a page to skip, because another file has its later revisions.
	Superseded string `json:"superseded,omitempty"`
}

// Check reports whether open finds the same file under f's name. It is cheap:
// a worker can check every file before a job starts.
func (f File) Check(open Opener) error {
	file, info, err := openInfo(open, f.Name)
	if err != nil {
		return named(f.Name, err)
	}
	defer file.Close()
	return named(f.Name, f.compare(file, info))
}

func openInfo(open Opener, name string) (*os.File, fs.FileInfo, error) {
	file, err := open(name)
	if err != nil {
		return nil, nil, err
	}
	info, err := file.Stat()
	if err != nil {
		_ = file.Close()
		return nil, nil, err
	}
	return file, info, nil
}

// compare reports whether file is still the one that was listed.
func (f File) compare(file *os.File, info fs.FileInfo) error {
	const advice = "every worker needs the same file under this name, unchanged during the job"
	if info.Size() != f.Size {
		return fmt.Errorf("a different file, of %d bytes instead of %d: %s", info.Size(), f.Size, advice)
	}
	found, err := fingerprint(file, f.Size, samplesIn(f.Fingerprint))
	if err == nil && found != f.Fingerprint {
		return fmt.Errorf("a different file of the same size: %s", advice)
	}
	return err
}
