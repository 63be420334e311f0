/**
 * The tables that every node has a whole copy of, so that a query needs no other node: each
 * client's node and groups, the groups' variables, and recent kicks.
 *
 * <p>Start at {@link io.nowbridge.impl.directory.ClientDirectory}.
 */
package io.nowbridge.impl.directory;
