/**
 * The workload, stores and checks for rooms. Each run of a handler is a {@link
 * io.nowbridge.sim.room.HandlerRecord} that names the one before it, so what the store, the pages
 * and the callers get can be held against one sequence of runs. Start at {@link
 * io.nowbridge.sim.room.RoomSimulation}.
 */
package io.nowbridge.sim.room;
