/**
 * The workload, stores and checks for rooms. Each run of a handler is a {@link
 * io.nowbridge.sim.room.HandlerRecord} that names the one before it, so what the store, the pages
 * and the callers get can be held against one line of steps.
 */
package io.nowbridge.sim.room;
