/**
 * Every format that leaves a node, as sealed types. This is the only part of the core that reads a
 * field by its position. Start at {@code PageMessage} for pages, {@code PeerMessage} for other
 * nodes, {@code NodeBackupLine} for backups, and {@code RoomLogEntry} for stored rooms.
 */
package io.nowbridge.impl.protocol;
