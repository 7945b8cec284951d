// Package cluster knows who is alive, in what role and at what address.
//
// Every coordinator, proxy and worker is a [Node] that gossips through
// hashicorp/memberlist: members tell a few others, at random, who has come and gone.
// Gossip shares the node's one port with links. It carries membership and nothing else, and is only
// eventually right: it needs several seconds to notice a death, and a member
// that it has declared dead may come back.
//
// A cluster has at most one [Key]. Gossip encryption, mutual TLS and the API
// token are all derived from it, so whoever holds the key is a full member.
// Without a key, a node binds nothing but loopback unless it is told that this
// is meant.
//
// Programs that use the runtime need only [Config] and [Key] from here.
package cluster
