/**
 * The side of rooms that runs on a room's owner. It claims a room in the store, has the room's
 * actor run the requests that relays send, commits what they did, and only then publishes the
 * output. Start reading at {@link io.nowbridge.impl.room.owner.OwnedRooms}, and then {@link
 * io.nowbridge.impl.room.owner.OwnedRoom}.
 *
 * <p>A commit that fails is repeated. If the store refuses it, the owner forgets the room and the
 * relays start again.
 */
package io.nowbridge.impl.room.owner;
