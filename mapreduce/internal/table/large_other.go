//go:build !linux

package table

func makeLarge[T any](n int) []T { return make([]T, n) }
