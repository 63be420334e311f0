package io.nowbridge.impl.room.actor;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.NowException;
import io.nowbridge.Room;
import io.nowbridge.RoomOptions;
import io.nowbridge.RoomState;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.typed.InterfaceProxies;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.value.GenericTypes;
import io.nowbridge.impl.value.LogRateLimiter;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The room as its logic sees it: checks what a handler asks for, and adds it to its transaction.
 */
final class RoomImpl implements Room {
  private static final Logger LOG = LoggerFactory.getLogger(RoomImpl.class);
  private static final LogRateLimiter MISFITS = new LogRateLimiter();
  private static final Duration LONGEST = Duration.ofDays(36_500);

  private static final long NANOS_PER_MILLI = 1_000_000;

  /** The interval is in nanoseconds, since a rate such as 60 a second is no whole millisecond. */
  record Tick(long interval, Runnable handler) {
    /** When the next tick is due. Both times are milliseconds since the ticks began. */
    long nextAfter(long elapsed) {
      long nanos = (elapsed * NANOS_PER_MILLI / interval + 1) * interval;
      return (nanos + NANOS_PER_MILLI - 1) / NANOS_PER_MILLI;
    }
  }

  final List<Tick> ticks = new ArrayList<>(0);

  private final String typeName;
  private final String id;
  private final PersistentState content;
  private final RoomOptions options;
  private final NodeContext nodeContext;
  private final RoomValues values;
  private final RoomState shared = new Variables(false);
  private final RoomState hidden = new Variables(true);
  private final Loop loop;
  private boolean isOpen;
  private @Nullable HandlerTransaction transaction;

  RoomImpl(
      String id,
      PersistentState content,
      RoomType type,
      NodeContext nodeContext,
      RoomValues values) {
    this.id = id;
    this.content = content;
    this.typeName = type.name();
    this.options = type.options();
    this.loop = type.scope().loop;
    this.nodeContext = nodeContext;
    this.values = values;
  }

  /** Opens the room: for a handler, or without a transaction for the constructor. */
  void open(@Nullable HandlerTransaction next) {
    transaction = next;
    isOpen = true;
  }

  void shut() {
    isOpen = false;
    transaction = null;
  }

  @Override
  public String id() {
    return id;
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
    current.add(new RoomEffect.Wipe());
    content.members.keySet().forEach(member -> current.ending.put(member, RoomErrors.DELETED));
  }

  @Override
  public Set<String> members() {
    checkOpen();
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
    EncodedValue encoded = values.encodeAll(args);
    if (encoded.size() + path.length() > options.getMaxPostSize()) {
      throw RoomErrors.tooLarge("A post (maxPostSize)", options.getMaxPostSize());
    }
    long at = Math.max(nodeContext.machine().wallTime(), content.posts.lastAt());
    current.add(new RoomEffect.Post(content.posts.last() + 1, at, values.path(path), encoded));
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
    writing().add(new RoomEffect.Alarm(name(key), RoomEffect.Alarm.CANCELLED));
  }

  @Override
  public void every(Duration interval, Runnable tick) {
    checkOpen();
    if (transaction != null) {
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

  private void checkOpen() {
    if (!isOpen || !loop.isCurrent()) {
      throw new IllegalStateException(
          "A room can be used only inside one of its handlers; call it with server.room(...)");
    }
  }

  private HandlerTransaction writing() {
    checkOpen();
    if (transaction == null) {
      throw new IllegalStateException("A constructor runs at every load, so it may only read");
    }
    return transaction;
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

  private final class Variables implements RoomState {
    private final boolean isHidden;

    Variables(boolean isHidden) {
      this.isHidden = isHidden;
    }

    @Override
    public <T> @Nullable T get(String path, Class<T> type) {
      return read(path, type, tree -> values.binder().fromTree(tree, type));
    }

    @Override
    public <T> @Nullable T get(String path, TypeReference<T> type) {
      Object plain = get(path, Object.class);
      return read(path, type.getType(), tree -> GenericTypes.bindIfPresent(plain, type));
    }

    @Override
    public void set(String path, @Nullable Object value) {
      write(RoomEffect.Edit.SET, path, value);
    }

    @Override
    public void remove(String path) {
      write(RoomEffect.Edit.DEL, path, null);
    }

    @Override
    public void append(String path, @Nullable Object value) {
      write(RoomEffect.Edit.APPEND, path, value);
    }

    /** A stored value that does not fit is the application's fault, and not its caller's. */
    private <T> @Nullable T read(
        String path, Type type, Function<@Nullable Object, @Nullable T> bind) {
      checkOpen();
      Object tree = Trees.at(content.tree(isHidden).root(), Path.parse(path));
      try {
        return bind.apply(tree == Trees.ABSENT ? null : tree);
      } catch (NowException e) {
        if (MISFITS.take(nodeContext.machine().nanoTime()).isPresent()) {
          String variable =
              (isHidden ? "The hidden variable " : "The variable ") + ErrorCodes.quote(path);
          String room = RoomErrors.name(new RoomStore.Key(typeName, id));
          LOG.error(variable + " of the room " + room + " does not fit " + type.getTypeName(), e);
        }
        throw CallResults.internal();
      }
    }

    private void write(RoomEffect.Edit edit, String dotted, @Nullable Object value) {
      HandlerTransaction current = writing();
      Path path = values.path(dotted);
      int depth = path.size() + (edit == RoomEffect.Edit.APPEND ? 1 : 0);
      current.add(new RoomEffect.Write(isHidden, edit, path, values.encodeAt(depth, value)));
    }
  }
}
