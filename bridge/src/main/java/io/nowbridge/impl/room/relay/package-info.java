/**
 * The caller's end of a room. It runs on the node of a page, or of the server code that calls, and
 * always under that node's lock. It keeps each caller's requests in order, finds the room's owner,
 * repeats what has no answer when the room moves, and hands the room's output to the members.
 *
 * <p>Start at {@code RoomRelay}, which has one {@code RoomChannel} for each room in use. A channel
 * has one {@code RelayedCaller} for each page.
 */
package io.nowbridge.impl.room.relay;
