// Package houserules has no code. Its tests hold the repository to its own
// rules: the order of imports, examples in the help, and a manual that works.
package houserules
