/**
 * Ordered streams of messages between nodes, and who is alive. A stream loses nothing while it is
 * open, and both ends hear of it when it is reset.
 */
package io.nowbridge.impl.link;
