package io.nowbridge.client;

import io.nowbridge.NowException;
import io.nowbridge.RoomListing;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import java.util.List;

/** A live list of rooms, from {@link NowClient#rooms}. It outlives lost links and sessions. */
public interface RoomList {
  /** Succeeds once the first items have arrived, and fails if the list ends before that. */
  Future<Void> ready();

  /** The rooms in the order of their ids. An item stays the same object until it changes. */
  List<RoomListing> items();

  /** Whether further rooms match, after the last item. */
  boolean more();

  /** Runs when the first items have arrived, and whenever they or {@link #more} have changed. */
  RoomList onChange(Handler<List<RoomListing>> listener);

  /**
   * Runs once, with the reason, when the list is no longer kept up to date. Without a listener, an
   * error that ends a list which was ready goes to {@link NowClient#onError}.
   */
  RoomList onClose(Handler<NowException> listener);

  /** Ends the list, with the code {@code closed}. */
  void close();
}
