// Package corpus reads large collections of text in splits, so that many
// workers can share them.
//
// [List] turns paths, folders and globs into files, and tells from each file's
// content what it holds: a MediaWiki XML dump, JSON Lines, Parquet, CSV or TSV,
// WET or plain text; uncompressed, bzip2, gzip, zstd or xz; or a tar, zip or 7z
// archive of such files. [Splits] divides the files into small
// values that can be sent anywhere as JSON. A [Reader] reads any split alone
// and yields its documents. Last, the [Stats] of all splits are added up and
// verified, because some checksums span splits.
//
// Every page, record and row is in exactly one split, wherever the splits fall.
// Plain text comes in pieces that are cut between words, and at the ends of
// lines unless a line is very long. Text is always valid UTF-8: damaged input
// is an error that names the file and the place.
//
// Memory does not follow the size of the input. A page or record is held whole,
// and so is limited to [MaxDocument] bytes. Dumps, JSON Lines and text can be
// divided if they are UTF-8, uncompressed or bzip2, but no dump with comments or
// CDATA. Parquet is divided between row groups, and archives between members.
// Any other large file is one split, marked as [Split.Sequential].
package corpus
