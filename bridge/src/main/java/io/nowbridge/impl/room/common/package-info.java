/**
 * What both ends of a room need: the registered types of room, the nodes that offer each type, the
 * sending of messages between nodes, and the errors. Start at {@code RoomType}, and then read
 * {@code RoomTypeOffers}, which chooses the node to try for a room.
 */
package io.nowbridge.impl.room.common;
