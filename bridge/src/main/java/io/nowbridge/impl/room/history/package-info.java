/**
 * A room's history as its handlers read and change it. Start at {@code HandlerHistory}. Posts are
 * in the store, and a handler cannot wait. So a read that finds nothing in {@code LoadedPosts}
 * throws {@code HistoryMiss}, the owner has {@code PostReader} load them, and the handler runs
 * again.
 */
package io.nowbridge.impl.room.history;
