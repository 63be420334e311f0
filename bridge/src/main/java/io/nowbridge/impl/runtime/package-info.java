/**
 * What every part of a node builds on: its lock, timers, clocks, randomness and counters. The core
 * reaches the outside world only through {@link io.nowbridge.impl.runtime.Machine}, which the
 * simulator replaces. Start reading at {@link io.nowbridge.impl.runtime.NodeGuard}.
 *
 * <p>A <em>step</em> is a short piece of work that runs under the node's lock. A <em>turn</em> is
 * one task of an event loop. A class that needs the lock asserts so with {@link
 * io.nowbridge.impl.runtime.LockAssertions}.
 */
package io.nowbridge.impl.runtime;
