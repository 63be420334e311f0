/**
 * Runs the handlers of one loaded room against its variables, members, history and alarms. It works
 * on the event loop of the room's verticle, outside the node's lock, and does no I/O: it takes jobs
 * from the owner, and gives back a commit with the output that must wait for it.
 *
 * <p>Start at {@code RoomActor}. {@code RoomImpl} is what the application's code calls, {@code
 * PersistentState} is what is stored, and {@code RoomWriteAheadLog} turns that into the store's
 * entries.
 */
package io.nowbridge.impl.room.actor;
