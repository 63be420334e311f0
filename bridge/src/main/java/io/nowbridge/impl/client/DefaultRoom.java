package io.nowbridge.impl.client;

import static io.nowbridge.impl.wire.WireJsonWriter.MAX_SAFE_INTEGER;

import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.RoomHandle;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.impl.client.RoomRequests.Request;
import io.nowbridge.impl.runtime.TimeoutValidation;
import io.nowbridge.impl.typed.InterfaceProxies;
import io.nowbridge.impl.typed.MethodExposer;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Promise;
import io.vertx.core.internal.ContextInternal;
import java.lang.reflect.Type;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Passes requests from any thread to a {@link RoomMembership} on the client's context. */
final class DefaultRoom implements ClientRoom, InterfaceProxies.Target {
  private static final Pattern TYPE = Pattern.compile("[\\w.-]{1,64}");
  private static final Pattern ID = Pattern.compile("[^\\p{Cc}\\p{Cs}]{1,256}");
  private static final int MAX_PRESENCE = 1_024;

  private final JoinedRooms rooms;
  private final RoomMembership membership;
  private final long timeout;

  DefaultRoom(JoinedRooms rooms, RoomMembership membership, long timeout) {
    this.rooms = rooms;
    this.membership = membership;
    this.timeout = timeout;
  }

  static ClientRoom of(JoinedRooms rooms, String type, String id) {
    return new DefaultRoom(rooms, new RoomMembership(rooms, new JoinedRooms.Name(type, id)), 0);
  }

  @Override
  public String id() {
    return membership.name.id();
  }

  @Override
  public Future<Void> join(int history, @Nullable Object... args) {
    return CallResults.attempt(
        () -> {
          check(
              TYPE.matcher(membership.name.type()).matches(),
              "A room's type is 1 to 64 of A-Z a-z 0-9 . _ -");
          check(
              ID.matcher(membership.name.id()).matches(),
              "A room's id is 1 to 256 characters, none of them a control character");
          check(history >= 0, "history must not be negative");
          List<@Nullable Object> trees = JoinedRooms.VALUES.toTrees(args);
          return onContext(done -> membership.join(history, trees).onComplete(done));
        });
  }

  @Override
  public Future<Void> leave() {
    return onContext(done -> membership.leave().onComplete(done));
  }

  @Override
  public <T> Future<T> call(String function, Class<T> type, @Nullable Object... args) {
    return CallResults.attempt(() -> callAs(Path.parseWritable(function), type, args));
  }

  @Override
  public Future<?> call(Path path, Type resultType, @Nullable Object[] args) {
    return CallResults.attempt(() -> callAs(path, resultType, args));
  }

  @Override
  public void send(String function, @Nullable Object... args) {
    Request call =
        Request.oneWay(function, JoinedRooms.VALUES.toTrees(args), rooms.listeners::report);
    var unused = onContext(none -> membership.send(call));
  }

  /** A proxy's method without a result is an ordinary call, whose failure is reported. */
  @Override
  public void send(Path path, @Nullable Object[] args) {
    callAs(path, Object.class, args)
        .onFailure(e -> onContext(none -> rooms.listeners.report(CallResults.toError(e, path))));
  }

  @Override
  public <T> T as(Class<T> api) {
    return InterfaceProxies.create(api, this);
  }

  @Override
  public RoomHandle withTimeout(Duration timeout) {
    return new DefaultRoom(rooms, membership, TimeoutValidation.millis(timeout));
  }

  @Override
  public <T> @Nullable T get(String path, Class<T> type) {
    return membership.replica.get(Path.parse(path), type);
  }

  @Override
  public ClientRoom watch(String path, Handler<Void> listener) {
    membership.dispatcher.watch(Path.parse(path), listener);
    return this;
  }

  @Override
  public ClientRoom define(String path, NowFunction function) {
    membership.dispatcher.functions.put(Path.parseWritable(path), function);
    return this;
  }

  @Override
  public <T> ClientRoom expose(Class<T> api, T target) {
    membership.dispatcher.functions.putAll(
        MethodExposer.below("", MethodExposer.ofInterface(rooms.context.owner(), api, target)));
    return this;
  }

  @Override
  public Future<Slice<Post>> history(long before, int limit) {
    return page("history", Math.max(0, Math.min(before, MAX_SAFE_INTEGER)), limit)
        .map(membership::noteHistory)
        .map(
            page ->
                new Slice<>(
                    RoomEventDispatcher.Item.posts(page.fields(0)).stream()
                        .map(DefaultRoom::post)
                        .toList(),
                    page.flag(1)));
  }

  @Override
  public Future<Slice<Member>> members(@Nullable String after, int limit) {
    return page("members", after, limit)
        .map(page -> new Slice<>(membership.replica.members(page.fields(0)), page.flag(1)));
  }

  @Override
  public long lastPost() {
    return membership.dispatcher.lastPost();
  }

  @Override
  public boolean trimmed() {
    return membership.isTrimmed();
  }

  @Override
  public int count() {
    return membership.replica.count();
  }

  @Override
  public List<Member> presence() {
    return membership.replica.presence();
  }

  @Override
  public ClientRoom setPresence(@Nullable Object data) {
    EncodedValue encoded = new EncodedValue(JoinedRooms.VALUES.toTree(data));
    if (encoded.size() > MAX_PRESENCE) {
      throw new NowException(
          ErrorCodes.TOO_LARGE, "Presence data is over " + MAX_PRESENCE + " bytes");
    }
    rooms.context.runOnContext(v -> membership.setPresence(encoded));
    return this;
  }

  @Override
  public ClientRoom onPresence(Handler<List<Member>> listener) {
    membership.dispatcher.onPresence.add(listener);
    return this;
  }

  @Override
  public ClientRoom onAmend(Handler<Amendment> listener) {
    membership.dispatcher.onAmend.add(listener);
    return this;
  }

  @Override
  public ClientRoom onReset(Handler<Void> listener) {
    membership.dispatcher.onReset.add(listener);
    return this;
  }

  @Override
  public ClientRoom onLeave(Handler<NowException> listener) {
    membership.dispatcher.onLeave.add(listener);
    return this;
  }

  @SuppressWarnings("unchecked") // The result is bound to the type that stands for T.
  private <T> Future<T> callAs(Path path, Type type, @Nullable Object @Nullable [] args) {
    List<@Nullable Object> trees = JoinedRooms.VALUES.toTrees(args);
    Future<@Nullable Object> result =
        onContext(answer -> membership.ask(Request.call(answer, path, trees, timeout)));
    return result.map(tree -> (T) JoinedRooms.VALUES.fromTree(tree, type));
  }

  private Future<MessageFields> page(String kind, @Nullable Object from, int limit) {
    Future<@Nullable Object> result =
        onContext(
            answer -> {
              check(limit > 0, "limit must be positive");
              membership.ask(
                  new Request(answer, kind, from, Math.min(limit, RoomMembership.LONGEST_PAGE)));
            });
    return result.map(RoomMembership::page);
  }

  /** The future completes on the caller's context. */
  private <T extends @Nullable Object> Future<T> onContext(Consumer<Promise<T>> work) {
    ContextInternal caller = ContextInternal.current();
    Promise<T> result = (caller != null ? caller : rooms.context).promise();
    rooms.context.runOnContext(
        v -> {
          try {
            work.accept(result);
          } catch (NowException e) {
            result.fail(e);
          }
          rooms.listeners.runDue();
        });
    return result.future();
  }

  private static Post post(RoomEventDispatcher.Item item) {
    List<@Nullable Object> args = JoinedRooms.valuesOf(item.args());
    return new Post(item.seq(), Instant.ofEpochMilli(item.at()), item.path().toString(), args);
  }

  private static void check(boolean valid, String problem) {
    if (!valid) {
      throw ErrorCodes.badArgument(problem);
    }
  }
}
