/**
 * Rooms: objects with saved state that run on one node at a time. {@code Rooms} is what the rest of
 * a node sees of them. A page's call takes this path:
 *
 * <ol>
 *   <li>On the page's node, {@code relay.PageRoomRequests} takes it through the interceptors. The
 *       page's {@code relay.RelayedCaller} keeps it, in order, until it is answered.
 *   <li>{@code relay.RoomChannel} sends it to the room's owner, which may be the same node.
 *   <li>There {@code owner.OwnedRooms} claims the room in the store, unless it is loaded, and
 *       {@code owner.OwnedRoom} queues the call for the event loop of the room's verticle.
 *   <li>On that loop, {@code actor.RoomActor} gives a repeated call its earlier result. For a new
 *       one, {@code actor.HandlerRunner} runs the application's method. What the method did becomes
 *       a <em>turn</em>, and joins the reply in the room's {@code actor.PendingCommit}.
 *   <li>{@code owner.CommitBatcher} writes that to the store, together with other rooms' commits.
 *   <li>Only then does {@code owner.RoomPublisher} send the turn to each node that has members, and
 *       the reply to the caller's node. There {@code relay.MemberCursor} writes them to the page.
 * </ol>
 *
 * <p>If the owner fails at any step, the channel reopens to the next owner and repeats the call. If
 * the page's node fails, the page repeats it to another. The result is stored in the same commit as
 * the call's effects, so the call takes effect once. Server code enters at {@code relay.RoomRelay}.
 */
package io.nowbridge.impl.room;
