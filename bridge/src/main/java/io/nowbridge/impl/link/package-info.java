/**
 * Connects the nodes with ordered streams of messages, called links, and decides which nodes are
 * alive. A link loses nothing while it is open, and both ends are told when it is reset.
 *
 * <p>Start at {@link io.nowbridge.impl.link.PeerLinks}. {@link
 * io.nowbridge.impl.link.PeerDiscovery} tells it which nodes exist.
 *
 * <p>Large batches are decoded on worker threads, and then applied on the node's own loop.
 */
package io.nowbridge.impl.link;
