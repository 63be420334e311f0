/**
 * Builds a node from the parts in the other packages, which do not depend on this one. Start at
 * {@code Node}, and then read {@code NodeLifecycle} for how a node drains and stops.
 *
 * <p>A node on its own has a {@code MessageBus} and a {@code Durability} that do nothing.
 *
 * <p>A part gets what it needs through its constructor. Where an earlier package must tell a later
 * one something, the later one is added here as a listener.
 */
package io.nowbridge.impl.node;
