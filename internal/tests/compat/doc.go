// Package compat holds today's code to two promises: programs written against
// the first release keep working, and the files that it wrote open whole.
//
// The tests take that release from the checkout's history, and skip without it.
package compat
