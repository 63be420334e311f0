package io.nowbridge.impl.room.actor;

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
import io.nowbridge.impl.typed.InterfaceProxies;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The room as its logic sees it: checks what a handler asks for, and adds it to its transaction.
 */
final class RoomImpl implements Room {
  private static final Duration LONGEST = Duration.ofDays(36_500);

  record Tick(long interval, Runnable handler) {}

  final List<Tick> ticks = new ArrayList<>(0);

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
    long millis = delay.isNegative() ? 0 : millis(delay);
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
    if (interval.isNegative() || millis(interval) == 0) {
      throw ErrorCodes.badArgument("A tick's interval must be at least a millisecond");
    }
    ticks.add(new Tick(millis(interval), Objects.requireNonNull(tick, "tick")));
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

  private static long millis(Duration duration) {
    return (duration.compareTo(LONGEST) > 0 ? LONGEST : duration).toMillis();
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
      checkOpen();
      Object tree = Trees.at((isHidden ? content.hidden : content.shared).root(), Path.parse(path));
      return values.binder().fromTree(tree == Trees.ABSENT ? null : tree, type);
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

    private void write(RoomEffect.Edit edit, String dotted, @Nullable Object value) {
      HandlerTransaction current = writing();
      Path path = values.path(dotted);
      int depth = path.size() + (edit == RoomEffect.Edit.APPEND ? 1 : 0);
      current.add(new RoomEffect.Write(isHidden, edit, path, values.encodeAt(depth, value)));
    }
  }
}
