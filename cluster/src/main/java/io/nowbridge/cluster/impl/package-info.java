/**
 * Stores NowBridge's data in Hazelcast. {@link io.nowbridge.cluster.impl.HazelcastStore} holds the
 * list of nodes and their session backups. {@link io.nowbridge.cluster.impl.HazelcastRoomStore}
 * holds rooms: start there, then read {@code RoomOperations} for what a claim and a commit do, and
 * {@code RoomQuorum} for what happens in a split.
 */
package io.nowbridge.cluster.impl;
