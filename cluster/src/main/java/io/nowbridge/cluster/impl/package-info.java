/**
 * Stores NowBridge's data in Hazelcast. {@link io.nowbridge.cluster.impl.HazelcastStore} holds the
 * list of nodes and their session backups. {@link io.nowbridge.cluster.impl.HazelcastRoomStore}
 * holds rooms: start there, then read {@code RoomOperations} for what a claim and a commit do, and
 * {@code RoomQuorum} for what happens in a split.
 *
 * <p>These classes rely on more than the public APIs of Hazelcast and vertx-hazelcast. Check them
 * against the source when either is upgraded.
 *
 * <ul>
 *   <li>{@code EventBusRegistrations}, {@code RequiredMapSettings}: The names of vertx-hazelcast's
 *       two maps, and how it publishes its consumers again after a merge.
 *   <li>{@code BackedUpMap}, {@code BackedUpWrites}: Hazelcast's map operations, invocations and
 *       record stores.
 *   <li>{@code HazelcastInternals}, for {@code RoomQuorum} and {@code HazelcastReadiness} too: The
 *       count of acknowledged backups, a map's backup count, and the state of a member.
 *   <li>{@code HazelcastStore}, {@code RecordKeys}, {@code HazelcastStoreProvider}, {@code
 *       HazelcastNetwork}: Hazelcast's serialised keys, default executor and network configuration.
 * </ul>
 */
package io.nowbridge.cluster.impl;
