/**
 * Keeps what must outlive a node: its journal of recent entries, its backup in the cluster, and its
 * rooms. It also slows producers down before anything has to be dropped.
 *
 * <p>Start at {@link io.nowbridge.impl.store.Durability} for sessions, and at {@link
 * io.nowbridge.impl.store.RoomStore} for rooms.
 *
 * <p>Hazelcast holds only strings and bytes.
 */
package io.nowbridge.impl.store;
