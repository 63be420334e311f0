/**
 * Finding rooms. Each type has one more room, its {@code RoomDirectory}, which is stored and moved
 * as any other. Start at {@code OwnListing}, which tells the directory of a room's summary. On a
 * page's node, {@code RoomFinder} takes the requests, and {@code LiveLists} and {@code MatchQueues}
 * put them to the directory, once for all the pages that ask the same.
 *
 * <p>Nodes poll a directory five times a second while a page follows one of its lists.
 */
package io.nowbridge.impl.room.listing;
