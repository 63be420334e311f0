/**
 * Moves sessions between nodes. A session that has moved is given the entries that it missed, or
 * its client is told that some are gone.
 *
 * <p>Start at {@link io.nowbridge.impl.move.SessionHandovers} for a move from a living node, and at
 * {@link io.nowbridge.impl.move.DeadNodeRecovery} for one from a dead node. Both end in {@link
 * io.nowbridge.impl.move.CatchUpFetcher} and {@link io.nowbridge.impl.move.SessionReplays}.
 */
package io.nowbridge.impl.move;
