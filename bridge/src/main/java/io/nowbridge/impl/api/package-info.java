/**
 * The public interfaces, on top of a node. They bind values outside the lock, and complete futures
 * on the caller's loop.
 */
package io.nowbridge.impl.api;
