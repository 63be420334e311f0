package io.nowbridge.sim.page;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.ClientFunctionId;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.nowbridge.sim.world.SimVerticle;
import io.nowbridge.sim.world.SimWorld;
import io.vertx.core.Future;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A page's {@code now}: its variables, its functions and its calls. Paths are lists of keys. */
public final class Page {
  /** Room in a hello for all but the page's values. */
  private static final int HELLO_OVERHEAD = 64;

  final PageSession session;

  private final SimWorld world;
  private final PageTree tree = new PageTree();
  private final List<PageFunction> functions = new ArrayList<>();

  /** For each top-level key, the number of the last message that wrote under it. */
  private final Map<String, Long> lastWrites = new HashMap<>();

  /** The top-level keys that the page wrote last. They start its next session. */
  private final Set<String> ownKeys = new TreeSet<>();

  /** The top-level keys that the hello under way does not cover. */
  private final Set<String> lateKeys = new TreeSet<>();

  private final Set<String> functionKeys = new HashSet<>();
  private long lastCall;

  /** The functions up to this number belonged to the pages before the last reload. */
  private int formerFunctions;

  private int reloads;
  private boolean hasSaidHello;

  public Page(SimWorld world, String name, Supplier<SimVerticle> balancer, PageEvents events) {
    this.world = world;
    this.session = new PageSession(world, name, balancer, new Content(), events);
  }

  public void connect() {
    session.link.connect();
  }

  /** Sets the {@code auth} value of its hellos. */
  public void authenticateAs(String auth) {
    session.auth = auth;
  }

  public void close() {
    world.trace.note(this, "LEAVES");
    session.leave();
  }

  /** Goes on as a new page in the same tab, which has no variables or functions yet. */
  public void reload() {
    world.trace.note(this, "RELOADS");
    reloads++;
    hasSaidHello = false;
    formerFunctions = functions.size();
    tree.root.clear();
    lastWrites.clear();
    Stream.of(ownKeys, lateKeys, functionKeys).forEach(Set::clear);
    session.reload();
  }

  /** Whether it has been welcomed to a session that it has not lost. */
  public boolean isOpen() {
    return session.isOpen();
  }

  /** False from a reload until the page has been given all its variables. */
  public boolean hasState() {
    return session.hasState;
  }

  /** When a node wrote the last line that the page got in its session, in microseconds. */
  public long lastContactAt() {
    return session.lastContactAt;
  }

  public PageLink link() {
    return session.link;
  }

  public @Nullable String id() {
    return session.id;
  }

  public boolean isReady() {
    return session.connected && session.isReady();
  }

  public boolean isClosed() {
    return session.closed;
  }

  /** The last hello that it sent, for a network that delivers it once more. */
  public byte @Nullable [] lastHello() {
    return session.lastHello;
  }

  public @Nullable Object get(List<String> path) {
    return tree.get(path);
  }

  /** A function as a value, to pass in a call. */
  public Object callback(PageFunction function) {
    functions.add(function);
    return new ClientFunctionId(functions.size());
  }

  public void define(String key, PageFunction function) {
    functionKeys.add(key);
    set(List.of(key), callback(function));
  }

  public void set(List<String> path, @Nullable Object value) {
    write(path, "set", session.received, path, value);
    tree.set(path, PageTree.copy(value, leaf -> leaf));
  }

  public void delete(List<String> path) {
    write(path, "del", session.received, path);
    tree.delete(path);
  }

  public void splice(List<String> path, int start, int count, List<Integer> items) {
    write(path, "splice", session.received, path, start, count, items);
    tree.splice(path, start, count, items);
  }

  private void write(List<String> path, @Nullable Object... message) {
    ownKeys.add(path.get(0));
    if (!session.isOpen()) {
      lateKeys.add(path.get(0));
    } else {
      send(message);
      lastWrites.put(path.get(0), session.outbox.count());
    }
  }

  /** Calls the function at a path, or the one behind a {@link FunctionHandle}. */
  public Future<Object> call(Object target, @Nullable Object... args) {
    if (session.closed) {
      return Future.failedFuture(new NowException("not_sent", "The page is closed"));
    }
    long id = ++lastCall;
    Object name = target instanceof FunctionHandle ? target.toString() : target;
    world.scheduler.after(
        session.term("callTimeout", 30_000), () -> session.outbox.giveUp(id, "timeout"));
    session.flushSoon();
    return session.outbox.addCall(id, WireJsonWriter.line("call", id, name, Arrays.asList(args)));
  }

  public void cancelLastCall() {
    send("skip", lastCall);
  }

  public void hold(FunctionHandle handle, boolean keep) {
    if (session.isOpen()) {
      send(keep ? "keep" : "release", handle.toString());
    }
  }

  private void send(@Nullable Object... message) {
    session.outbox.add(WireJsonWriter.line(message));
    session.flushSoon();
  }

  @Override
  public String toString() {
    return session.toString();
  }

  private final class Content implements PageSession.Content {
    @Override
    public void receive(MessageFields message) {
      switch (message.type()) {
        case "state" -> state(message);
        case "set" -> {
          disown(message.texts(3).get(0));
          tree.set(message.texts(3), revive(message.get(4)));
        }
        case "del" -> tree.delete(message.texts(3));
        case "call" -> serve(message.optionalText(3), message, message.fields(5));
        case "ok" -> session.outbox.settle(message.count(1), message.get(2), null);
        case "err" -> session.outbox.settle(message.count(1), null, message.error(2));
        case "refused" -> world.trace.note(Page.this, "is refused a write to", message.get(1));
        case "ping" -> lastWrites.values().removeIf(number -> number <= session.outbox.acked());
        case "ready", "touch", "release" -> {}
        default -> throw new IllegalStateException("An unknown message: " + message);
      }
    }

    private void state(MessageFields message) {
      Map<String, @Nullable Object> values = message.map(2);
      Set<String> keys = new TreeSet<>(message.get(3) == null ? values.keySet() : message.texts(3));
      if (message.get(3) == null) {
        keys.addAll(tree.root.keySet());
      }
      keys.removeIf(key -> lastWrites.getOrDefault(key, 0L) > message.count(1));
      for (String key : keys) {
        Object value = revive(values.get(key));
        if (!Objects.equals(value, tree.root.get(key))) {
          disown(key);
        }
        if (values.containsKey(key)) {
          tree.root.put(key, value);
        } else {
          tree.root.remove(key);
        }
      }
    }

    private void disown(String key) {
      if (!functionKeys.contains(key)) {
        ownKeys.remove(key);
      }
    }

    private @Nullable Object revive(@Nullable Object value) {
      return PageTree.copy(
          value,
          leaf ->
              leaf instanceof FunctionHandle handle && handle.owner().equals(session.id)
                  ? new ClientFunctionId(handle.id())
                  : leaf);
    }

    private void serve(@Nullable String request, MessageFields message, MessageFields args) {
      Object target =
          message.get(4) instanceof Number
              ? new ClientFunctionId(message.count(4))
              : tree.get(message.texts(4));
      Future<?> result =
          target instanceof ClientFunctionId own && own.id() > formerFunctions
              ? functions.get((int) own.id() - 1).call(args)
              : Future.failedFuture(new NowException("no_such_function", "The page has none"));
      String askedIn = session.id;
      int askedAfter = reloads;
      result.onComplete(
          (value, error) -> {
            if (request != null && Objects.equals(askedIn, session.id) && askedAfter == reloads) {
              send(error == null ? "ok" : "err", request, error == null ? value : error);
            }
          });
    }

    @Override
    public List<Object> ownValues(int taken) {
      // The server may apply any hello of a reloaded page last, so all later writes follow the
      // welcome.
      if (!session.isReloading || !hasSaidHello) {
        lateKeys.clear();
      }
      hasSaidHello = true;
      ownKeys.retainAll(tree.root.keySet());
      List<Object> writes = new ArrayList<>();
      long room = session.term("maxMessageSize", 1 << 20) - HELLO_OVERHEAD - taken;
      // A script defines its functions first, so they are not what a limit refuses.
      for (String key :
          ownKeys.stream().sorted(Comparator.comparing(k -> !functionKeys.contains(k))).toList()) {
        Object write = Arrays.asList(List.of(key), tree.root.get(key));
        int size = WireJsonWriter.value(write).length + 1;
        if (size <= room) {
          room -= size;
          writes.add(write);
        } else {
          lateKeys.add(key);
        }
      }
      return writes;
    }

    @Override
    public void catchUp() {
      lastWrites.clear();
      for (String key : lateKeys) {
        Object value = tree.root.get(key);
        if (!tree.root.containsKey(key)) {
          delete(List.of(key));
        } else if (WireJsonWriter.value(value).length + HELLO_OVERHEAD
            <= session.term("maxMessageSize", 0)) {
          set(List.of(key), value);
        }
      }
      lateKeys.clear();
    }
  }
}
