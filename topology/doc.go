// Package topology describes a tree of switches and reads it from files.
//
// Every switch has one link, toward the destination: to its parent or, for the
// root, to the coordinator. Workers may be on any switch. A switch's index is
// its position in the file or slice that made the tree. That "topology order"
// is also the order in which sums are added.
//
// A tree has at most 4,194,304 switches and as many hosts. A name is any text
// of 1 to 255 bytes without control characters, so escape it where it is shown.
// Nothing here recurses over a tree: a chain may be as deep as the tree is large.
//
// [Load] recognises these formats by their content: Tributary's own YAML or
// JSON, Slurm's topology.conf and topology.yaml, Hadoop's table of hosts and
// racks, and Kubernetes' list of nodes. [Tree.WriteYAML] and [Tree.WriteJSON]
// write the first.
package topology
