// Package paramserver is a synchronous parameter server at the top of the tree.
//
// The model is a list of named float32 tensors. In each step every worker
// pushes its gradients up the tree, where they are summed on the way; the
// coordinator applies the [Optimizer] and sends the new parameters down, one
// copy per link. It updates each chunk as it arrives, so both directions are
// busy at once. Workers get the model that they start from in the same way.
//
// Three programs take part. The coordinator runs [App] under [AppName], as the
// tributary command does. The workers run a [runtime.Task] of yours, which calls
// [Connect]. A client starts the job from a [State] with [Job], and gets
// checkpoints back.
//
// A step is applied whole and once, even if its round has to start again. With
// [runtime.Spec].MinSize training goes on when workers are lost, and with
// Replace a new worker takes up a lost one's rank at the current step. A run
// that resumes from a checkpoint, on the same tree and with the same gradients,
// ends with the same bits as an unbroken one; except in int8, as a checkpoint
// does not hold what the workers have rounded off.
package paramserver
