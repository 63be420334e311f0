package io.nowbridge.impl.client;

import io.nowbridge.NowException;
import io.nowbridge.RoomListing;
import io.nowbridge.client.RoomList;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Promise;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/** A list of rooms that a long poll keeps up to date. The poll runs on the client's context. */
final class DefaultRoomList implements RoomList {
  private record Page(List<RoomListing> items, boolean more) {}

  /** The server holds a poll for some seconds, which may be longer than its {@code callTimeout}. */
  private static final long POLL_TIMEOUT = 30_000;

  private static final Set<String> RETRYABLE =
      Set.of(
          ErrorCodes.TIMEOUT,
          ErrorCodes.NOT_SENT,
          ErrorCodes.OUTCOME_UNKNOWN,
          ErrorCodes.RATE_LIMITED,
          ErrorCodes.OVERLOADED);

  private final JoinedRooms rooms;
  private final BuiltInFunctionCaller calls;
  private final String type;
  private final Map<String, @Nullable Object> query = new LinkedHashMap<>();
  private final Promise<Void> firstAnswer = Promise.promise();
  private final List<Handler<List<RoomListing>>> onChange = new CopyOnWriteArrayList<>();
  private final List<Handler<NowException>> onClose = new CopyOnWriteArrayList<>();
  private volatile Page page = new Page(List.of(), false);
  private boolean ended;

  private DefaultRoomList(ClientSession session, String type) {
    this.rooms = session.rooms;
    this.calls = new BuiltInFunctionCaller(session, "rooms");
    this.type = type;
  }

  static RoomList open(
      ClientSession session, String type, Map<String, ?> where, @Nullable String after, int limit) {
    DefaultRoomList list = new DefaultRoomList(session, type);
    try {
      list.query.put("where", JoinedRooms.VALUES.toTree(where));
      list.query.put("limit", limit);
      if (after != null) {
        list.query.put("after", after);
      }
      list.onContext(list::poll);
    } catch (NowException e) {
      list.onContext(() -> list.end(e));
    }
    return list;
  }

  @Override
  public Future<Void> ready() {
    return DefaultClient.forCaller(firstAnswer.future());
  }

  @Override
  public List<RoomListing> items() {
    return page.items;
  }

  @Override
  public boolean more() {
    return page.more;
  }

  @Override
  public RoomList onChange(Handler<List<RoomListing>> listener) {
    onChange.add(listener);
    return this;
  }

  @Override
  public RoomList onClose(Handler<NowException> listener) {
    onClose.add(listener);
    return this;
  }

  @Override
  public void close() {
    onContext(() -> end(new NowException("closed", "The list was closed")));
  }

  private void poll() {
    if (!ended) {
      calls
          .call(type, query, POLL_TIMEOUT)
          .map(this::apply)
          .onComplete(done -> poll(), this::failed);
    }
  }

  /** Takes an answer, in which an id alone stands for an item that has not changed. */
  private Page apply(@Nullable Object answer) {
    MessageFields fields =
        new MessageFields(MessageFields.row(answer)).pick(0, "version", "more", "items");
    Map<String, RoomListing> known = new HashMap<>();
    page.items.forEach(item -> known.put(item.id(), item));
    MessageFields given = fields.fields(2);
    List<RoomListing> items = new ArrayList<>();
    for (int i = 0; i < given.size(); i++) {
      RoomListing item = given.get(i) instanceof String id ? known.get(id) : listing(given, i);
      if (item != null) {
        // Another node sends every item in full, also those that have not changed.
        RoomListing old = known.get(item.id());
        items.add(old != null && old.equals(item) ? old : item);
      }
    }
    Page next = new Page(List.copyOf(items), fields.flag(1));
    boolean isFirst = query.put("version", fields.text(0)) == null;
    if (!ended && (isFirst || !next.equals(page))) {
      page = next;
      rooms.listeners.emit(onChange, next.items);
      rooms.listeners.later(firstAnswer::tryComplete);
    }
    return next;
  }

  private static RoomListing listing(MessageFields list, int index) {
    MessageFields item = list.pick(index, "id", "members", "summary");
    JsonObject summary = JoinedRooms.VALUES.fromTree(item.map(2), JsonObject.class);
    return new RoomListing(item.text(0), (int) item.count(1), Objects.requireNonNull(summary));
  }

  private void failed(Throwable failure) {
    if (ended) {
      return;
    }
    NowException error = CallResults.toError(failure, "rooms");
    boolean hasAnswered = query.containsKey("version");
    if (rooms.isClosed()) {
      end(ClientSession.closedError());
    } else if (RETRYABLE.contains(error.code())
        || (hasAnswered && error.code().equals(ErrorCodes.UNAVAILABLE))) {
      calls.pause().onSuccess(over -> poll());
    } else {
      if (hasAnswered && onClose.isEmpty()) {
        rooms.listeners.report(error);
      }
      end(error);
    }
  }

  private void end(NowException reason) {
    if (!ended) {
      ended = true;
      calls.cancel();
      rooms.listeners.emit(onClose, reason);
      rooms.listeners.later(() -> firstAnswer.tryFail(reason));
    }
  }

  private void onContext(Runnable work) {
    rooms.context.runOnContext(
        v -> {
          work.run();
          rooms.listeners.runDue();
        });
  }
}
