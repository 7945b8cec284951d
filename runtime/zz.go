package runtime

// Job is a running job, as its App sees it.
type Job struct{}
