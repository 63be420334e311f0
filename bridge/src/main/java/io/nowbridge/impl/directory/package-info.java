/**
 * The tables that every node has a whole copy of, so that a query needs no other node: each
 * client's node and groups, the groups' variables, and recent kicks.
 *
 * <p>Start at {@link io.nowbridge.impl.directory.ClientDirectory}.
 *
 * <p>Hazelcast holds no copy of the groups' variables. A removal is kept like a write, until it is
 * forgotten as G3 in docs/guarantees.md says. A write that a third node passes on waits while it is
 * still on its way from the node that made it.
 */
package io.nowbridge.impl.directory;
