package io.nowbridge.impl.room.owner;

import io.nowbridge.impl.room.common.ClusterView;
import io.nowbridge.impl.room.common.RoomMessenger;
import io.nowbridge.impl.room.common.RoomTypeOffers;
import io.nowbridge.impl.room.common.ServerRoomInvoker;
import io.nowbridge.impl.room.task.TaskDispatcher;
import io.nowbridge.impl.runtime.NodeContext;

/** What all the rooms that a node owns have in common. */
public record OwnerServices(
    NodeContext nodeContext,
    RoomMessenger messenger,
    RoomTypeOffers offers,
    RoomCounters counts,
    ClusterView cluster,
    ServerRoomInvoker caller,
    TaskDispatcher tasks) {}
