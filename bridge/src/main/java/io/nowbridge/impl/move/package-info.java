/**
 * Moves sessions between nodes. A session that has moved is given the entries that it missed, or
 * its client is told that some are gone.
 *
 * <p>Start at {@link io.nowbridge.impl.move.SessionHandovers} for a move from a living node, and at
 * {@link io.nowbridge.impl.move.DeadNodeRecovery} for one from a dead node. Both end in {@link
 * io.nowbridge.impl.move.CatchUpFetcher} and {@link io.nowbridge.impl.move.SessionReplays}.
 *
 * <p>Sessions move in batches, which {@code SlicedQueue} spreads over turns of the loop so that
 * other clients' calls get in between. A session that has had more of a dead node's messages than
 * its own node has takes that position along when it moves, so they are not replayed if the dead
 * node turns out to live.
 *
 * <p>From a living node:
 *
 * <ol>
 *   <li>The old node closes the socket and waits until its work is safe.
 *   <li>It sends state, mailbox and its cursors, and keeps a copy.
 *   <li>The new node backs the session up and claims it, and the copy is dropped.
 *   <li>The new node asks each journal for the entries after the cursors.
 * </ol>
 *
 * <p>From a dead node:
 *
 * <ol>
 *   <li>Every survivor reads the dead node's journal, applies what it had not received, and reads
 *       its sessions.
 *   <li>The client returns with its own cursors, to any node.
 *   <li>That node adopts the session as an orphan, which has no mailbox. It backs it up, claims it,
 *       and applies the joins and writes that the old backup lacks.
 *   <li>It asks each journal for the entries after the client's cursors, and only delivers them:
 *       nothing runs again.
 * </ol>
 */
package io.nowbridge.impl.move;
