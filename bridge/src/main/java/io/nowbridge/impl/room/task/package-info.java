/**
 * Tasks: slow work that a room starts, and that any node may do. Start at {@code RoomTasks}, the
 * room's record of them. After each commit the owner's {@code TaskDispatcher} reminds nodes of the
 * tasks that are due. A node's {@code TaskWorker} then asks the room for an attempt, makes it, and
 * reports its end. The room takes calls only from the attempt that it handed out last.
 */
package io.nowbridge.impl.room.task;
