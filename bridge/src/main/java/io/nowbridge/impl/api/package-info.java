/**
 * Implements the public interfaces on top of a node. They bind values outside the lock, and
 * complete futures on the caller's loop. Start at {@code ServerImpl}, and then read {@code
 * NodeFacade}, through which they all reach the node.
 */
package io.nowbridge.impl.api;
