/**
 * Time, turns, randomness and counters. The core reaches the world only through {@link
 * io.nowbridge.impl.runtime.Machine}, which a simulator can replace.
 */
package io.nowbridge.impl.runtime;
