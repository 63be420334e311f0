package io.nowbridge.impl.room.actor;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.Audience;
import io.nowbridge.History;
import io.nowbridge.NowException;
import io.nowbridge.Room;
import io.nowbridge.RoomState;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.TraceSpan;
import io.nowbridge.impl.runtime.Tracer.Subject;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.typed.InterfaceProxies;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The room as its logic sees it: checks what a handler asks for, and adds it to its transaction.
 */
final class RoomImpl implements Room {
  private static final Duration LONGEST = Duration.ofDays(36_500);

  private static final long NANOS_PER_MILLI = 1_000_000;

  /** The interval is in nanoseconds, since a rate such as 60 a second is no whole millisecond. */
  record Tick(long interval, Runnable handler) {
    /** Whether nobody would notice that its first run comes early. */
    boolean isShort() {
      return interval <= 100 * NANOS_PER_MILLI;
    }

    /** When the next tick is due, in milliseconds, if they are counted from an origin. */
    long nextAfter(long origin, long now) {
      long nanos = ((now - origin) * NANOS_PER_MILLI / interval + 1) * interval;
      return origin + (nanos + NANOS_PER_MILLI - 1) / NANOS_PER_MILLI;
    }
  }

  final List<Tick> ticks = new ArrayList<>(0);

  final HandlerScope scope;

  private final HandlerDependencies room;
  private final PersistentState content;
  private final RoomFeatures features;
  private final NodeContext nodeContext;
  private final RoomValues values;
  private final RoomState shared;
  private final RoomState hidden;

  RoomImpl(HandlerDependencies room) {
    this.room = room;
    this.scope = new HandlerScope(room.type().scope().loop);
    this.content = room.content();
    this.features = room.features();
    this.nodeContext = room.nodeContext();
    this.values = room.values();
    this.shared = new RoomVariables(scope, room, false);
    this.hidden = new RoomVariables(scope, room, true);
  }

  @Override
  public String id() {
    return room.key().id();
  }

  @Override
  public <T> @Nullable T get(String path, Class<T> type) {
    return shared.get(path, type);
  }

  @Override
  public <T> @Nullable T get(String path, TypeReference<T> type) {
    return shared.get(path, type);
  }

  @Override
  public void set(String path, @Nullable Object value) {
    shared.set(path, value);
  }

  @Override
  public void remove(String path) {
    shared.remove(path);
  }

  @Override
  public void append(String path, @Nullable Object value) {
    shared.append(path, value);
  }

  @Override
  public RoomState hidden() {
    return hidden;
  }

  @Override
  public void delete() {
    HandlerTransaction current = writing();
    current.atomically(
        () -> {
          current.add(new RoomEffect.Wipe());
          features.wipe(current);
        });
    content.members.keySet().forEach(member -> current.ending.put(member, RoomErrors.DELETED));
  }

  @Override
  public Set<String> members() {
    HandlerTransaction transaction = scope.reading();
    Set<String> members = content.members.keySet();
    if (transaction != null && !transaction.ending.isEmpty()) {
      members = new LinkedHashSet<>(members);
      members.removeAll(transaction.ending.keySet());
    }
    return Collections.unmodifiableSet(members);
  }

  @Override
  public void evict(String clientId) {
    HandlerTransaction current = writing();
    if (content.members.containsKey(clientId)) {
      current.ending.putIfAbsent(clientId, RoomErrors.EVICTED);
    }
  }

  @Override
  public void send(String path, @Nullable Object... args) {
    writing().add(new RoomEffect.Send(null, values.path(path), values.encodeAll(args)));
  }

  @Override
  public void post(String path, @Nullable Object... args) {
    HandlerTransaction current = writing();
    Path function = values.path(path);
    EncodedValue encoded = room.encodePost(function, args);
    String userId = current.member == null ? null : current.member.identity().userId();
    long at = Math.max(nodeContext.machine().wallTime(), content.posts.lastAt());
    current.add(new RoomEffect.Post(content.posts.last() + 1, at, function, encoded, userId));
  }

  @Override
  public void sendTo(String clientId, String path, @Nullable Object... args) {
    writing().add(new RoomEffect.Send(name(clientId), values.path(path), values.encodeAll(args)));
  }

  @Override
  public void signal(String path, String key, @Nullable Object... args) {
    writing().signal(key, new RoomOutput.Signal(values.path(path), values.encodeAll(args)));
  }

  @Override
  public <T> T as(Class<T> page) {
    return proxy(page, this::send);
  }

  @Override
  public <T> T posting(Class<T> page) {
    return proxy(page, this::post);
  }

  @Override
  public void schedule(String key, Duration delay) {
    long millis = delay.isNegative() ? 0 : capped(delay).toMillis();
    writing().add(new RoomEffect.Alarm(name(key), nodeContext.machine().wallTime() + millis));
  }

  @Override
  public void cancel(String key) {
    HandlerTransaction current = writing();
    if (features.tasks.has(key)) {
      current.atomically(() -> features.tasks.cancel(current, key));
    } else {
      features.outcomes.cancelTask(current, key);
    }
    current.add(new RoomEffect.Alarm(name(key), RoomEffect.Alarm.CANCELLED));
  }

  @Override
  public void every(Duration interval, Runnable tick) {
    if (scope.reading() != null) {
      throw new IllegalStateException("Call every in the constructor; a handler sets an alarm");
    }
    if (interval.isNegative() || capped(interval).toMillis() == 0) {
      throw ErrorCodes.badArgument("A tick's interval must be at least a millisecond");
    }
    ticks.add(new Tick(capped(interval).toNanos(), Objects.requireNonNull(tick, "tick")));
  }

  @Override
  public void afterCommit(Runnable effect) {
    writing().afterCommit.add(Objects.requireNonNull(effect, "effect"));
  }

  @Override
  public void tell(String type, String id, String function, @Nullable Object... args) {
    HandlerTransaction current = writing();
    RoomStore.Key target = RoomErrors.checkKey(type, id);
    if (Path.parseWritable(name(function)).size() > 1) {
      throw ErrorCodes.noSuchFunction(function);
    }
    List<@Nullable Object> trees = values.arguments(args);
    features.cluster.requireUpgraded("tells");
    features.outbox.checkSpace();
    Map<String, String> trace =
        traceSending(Subject.inRoom("room tell", type, id, Path.of(function)));
    current.atomically(() -> features.outbox.add(current, target, function, trees, trace));
  }

  @Override
  public <T> T telling(String type, String id, Class<T> api) {
    var unused = RoomErrors.checkKey(type, id);
    return proxy(api, (function, args) -> tell(type, id, function, args));
  }

  @Override
  public String start(String task, @Nullable Object... args) {
    HandlerTransaction current = writing();
    List<@Nullable Object> trees = values.arguments(args);
    features.cluster.requireUpgraded("tasks");
    if (!features.cluster.wasTaskOffered(RoomErrors.checkTask(task))) {
      throw new NowException("no_such_task", "No node offers the task " + ErrorCodes.quote(task));
    }
    Subject subject = Subject.inRoom("room task", room.key().type(), id(), Path.of(task));
    return features.tasks.start(current, task, trees, traceSending(subject));
  }

  @Override
  public Audience user(String userId) {
    return new RoomAudience(scope, room, Objects.requireNonNull(userId, "userId"), null);
  }

  @Override
  public Audience member(String clientId) {
    return new RoomAudience(scope, room, null, name(clientId));
  }

  @Override
  public void list(Object summary) {
    HandlerTransaction current = writing();
    Object tree = values.encodeAt(1, summary).value();
    features.cluster.requireUpgraded("listings");
    current.atomically(() -> features.listing.list(current, tree));
  }

  @Override
  public void unlist() {
    HandlerTransaction current = writing();
    current.atomically(() -> features.listing.unlist(current));
  }

  @Override
  public @Nullable JsonObject summary() {
    var unused = scope.reading();
    return values.binder().fromTree(features.listing.summary(), JsonObject.class);
  }

  @Override
  public History history() {
    return new RoomHistory(scope, room);
  }

  private HandlerTransaction writing() {
    return scope.writing();
  }

  /** The span ends at once, since its message may be sent much later, and by another node. */
  private Map<String, String> traceSending(Subject subject) {
    TraceSpan span = nodeContext.tracer().send(subject);
    span.end(null);
    return span.headers();
  }

  private static Duration capped(Duration duration) {
    return duration.compareTo(LONGEST) > 0 ? LONGEST : duration;
  }

  private static String name(String text) {
    if (text.length() > RoomErrors.MAX_NAME) {
      throw ErrorCodes.badArgument("A key or id is at most " + RoomErrors.MAX_NAME + " characters");
    }
    return text;
  }

  private static <T> T proxy(Class<T> page, BiConsumer<String, @Nullable Object[]> deliver) {
    return InterfaceProxies.create(
        page,
        new InterfaceProxies.Target() {
          @Override
          public void send(Path path, @Nullable Object[] args) {
            deliver.accept(path.toString(), args);
          }

          @Override
          public Future<?> call(Path path, Type resultType, @Nullable Object[] args) {
            throw new IllegalArgumentException(
                "A room awaits no answer, so " + path + " must return void");
          }
        });
  }
}
