/**
 * The trees that a room stores. {@code StateTree} holds the application's variables, and {@code
 * RoomSystemTables} the records of tells, tasks, listings and audiences. A table is saved in the
 * same commit as the handler that changed it, and is undone with it. Start at {@code
 * SystemTableWriter}.
 */
package io.nowbridge.impl.room.table;
