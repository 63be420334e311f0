/**
 * Rooms. {@code RoomRelay} leads from a node's pages and code to each room's owner, {@code
 * OwnedRooms} owns rooms, and an {@code RoomActor} runs one.
 */
package io.nowbridge.impl.room;
