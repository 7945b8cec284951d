package corpus_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tributary/tributary/corpus"
)

func warc(kind, fields, body string) string {
	return fmt.Sprintf("WARC/1.0\r\nWARC-Type: %s\r\n%sContent-Length: %d\r\n\r\n%s\r\n\r\n", kind, fields, len(body), body)
}

var (
	bodies  = []string{"Flüsse fließen\n", "", "A page that quotes\r\n\r\n" + warc("response", "", "a record")}
	records = []string{
		warc("warcinfo", "", "publisher: a crawl\r\n"),
		warc("conversion", "WARC-Identified-Content-Language: deu,eng\r\n", bodies[0]),
		warc("conversion", "", bodies[1]),
		warc("conversion", "warc-identified-content-language: tur\r\n", bodies[2]),
	}
	crawl = strings.Join(records, "")
)

func TestWET(t *testing.T) {
	var published []byte // each record is a gzip member
	for _, record := range records {
		published = slices.Concat(published, gzipped([]byte(record)))
	}
	for _, content := range [][]byte{[]byte(crawl), published} {
		wantTexts(t, corpus.Options{}, content, 0, bodies...)
		wantLanguages(t, corpus.Options{}, content, "de", "", "tr")
	}
	wantTexts(t, corpus.Options{}, []byte("WARC/1.1\nWARC-Type: conversion\nContent-Length: 3\n\nend"), 0, "end")
}

func TestFaultsInWET(t *testing.T) {
	for want, content := range map[string]string{
		"cut short":                       crawl[:len(crawl)-9],
		"line 9, byte 102: the WET file":  crawl[:102],
		"no record starts where":          strings.Replace(crawl, "Flüsse", "Die großen Flüsse", 1),
		"has no Content-Length":           strings.Replace(crawl, "Length: 0", "Length: x", 1),
		"over the limit of 64 MiB":        strings.Replace(crawl, "Length: 0", "Length: 9000000000", 1),
		"not UTF-8":                       strings.Replace(crawl, "ü", "\xfc\xfc", 1),
		"but not their text: use the WET": records[0] + warc("request", "", "GET /") + warc("response", "", "<html>"),
	} {
		wantError(t, corpus.Options{}, []byte(content), want)
	}
}
