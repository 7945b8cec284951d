package wet

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/tributary/tributary/corpus/internal/record"
	"github.com/tributary/tributary/corpus/internal/window"
	"github.com/tributary/tributary/corpus/internal/window/windowtest"
)

func bodies(file string, step int) (texts []string, err error) {
	err = windowtest.Shares([]byte(file), len(file)+1, step, func(w *window.Window) error {
		return new(Reader).Read(w, func(r *record.Record) error {
			texts = append(texts, string(r.Text))
			return nil
		})
	})
	return texts, err
}

func conversion(body string) string {
	return fmt.Sprintf("WARC/1.0\r\nWARC-Type: conversion\r\nContent-Length: %d\r\n\r\n%s\r\n\r\n", len(body), body)
}

// FuzzRead takes its input as a whole file, and as the body of a record.
func FuzzRead(f *testing.F) {
	f.Add(conversion("río") + conversion(""))
	f.Add(strings.Replace(conversion("a"), "1\r", "-1\r", 1))
	f.Fuzz(func(t *testing.T, text string) {
		atOnce, err := bodies(text, len(text)+1)
		if slowly, slowErr := bodies(text, 1); !slices.Equal(slowly, atOnce) || (err == nil) != (slowErr == nil) {
			t.Errorf("got %q and %v at once, but %q and %v byte by byte", atOnce, err, slowly, slowErr)
		}
		got, err := bodies(conversion(text)+conversion("next"), 7)
		if (err == nil) != utf8.ValidString(text) || err == nil && !slices.Equal(got, []string{text, "next"}) {
			t.Errorf("got %q, error %v", got, err)
		}
	})
}
