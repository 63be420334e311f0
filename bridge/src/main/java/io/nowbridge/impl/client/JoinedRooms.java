package io.nowbridge.impl.client;

import io.nowbridge.NowException;
import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.value.FunctionCodec;
import io.nowbridge.impl.value.Values;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import io.vertx.core.internal.ContextInternal;
import java.io.ByteArrayOutputStream;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A client's memberships, and what they share. It lives on the client's context. */
final class JoinedRooms {
  record Name(String type, String id) {}

  /** Converts the values of rooms, which hold no functions. */
  static final Values VALUES =
      new Values(
          new FunctionCodec() {
            @Override
            public Object export(Object function) {
              throw ErrorCodes.badArgument("A room cannot be given a function");
            }

            @Override
            public RemoteFunction resolve(Object marker) {
              throw ErrorCodes.malformed("A room sent a function");
            }
          },
          ServerLimits.DEEPEST);

  final ContextInternal context;
  final ClientListeners listeners;
  final ClientSession.Host host;

  /** Only a room's first membership talks to the server. The next waits until it has left. */
  private final Map<Name, Deque<RoomMembership>> queues = new LinkedHashMap<>();

  private final Set<Name> due = new LinkedHashSet<>();
  private final long maxQueueSize;
  private ServerLimits limits = ServerLimits.UNKNOWN;
  private boolean offered;
  private boolean closed;
  private long lastNumber;
  private long waitingBytes;
  private volatile int waitingRequests;

  JoinedRooms(
      ContextInternal context,
      long maxQueueSize,
      ClientListeners listeners,
      ClientSession.Host host) {
    this.context = context;
    this.maxQueueSize = maxQueueSize;
    this.listeners = listeners;
    this.host = host;
  }

  static List<@Nullable Object> valuesOf(List<@Nullable Object> trees) {
    return trees.stream().map(tree -> VALUES.fromTree(tree, Object.class)).toList();
  }

  void welcome(MessageFields welcome) {
    limits = ServerLimits.of(welcome);
    offered = welcome.pick(1, "rooms").get(0) != null;
    // Members go first, so that no join takes their share of the limit on rooms.
    due.clear();
    all().stream()
        .sorted(Comparator.comparing(it -> !it.isMember()))
        .forEach(RoomMembership::detach);
  }

  void lost() {
    all().forEach(membership -> membership.restart("The session was lost"));
  }

  void close() {
    closed = true;
    all().forEach(RoomMembership::close);
  }

  void receive(MessageFields message) {
    assert context.inThread();
    if (message.get(1) instanceof Number) {
      long alias = message.count(1);
      queues.values().stream()
          .map(Deque::element)
          .filter(it -> it.hasAlias(alias))
          .findFirst()
          .ifPresent(
              it ->
                  it.receiveCompact(new MessageFields(message.items().subList(2, message.size()))));
      return;
    }
    RoomMembership membership = first(new Name(message.text(1), message.text(2)));
    if (membership != null) {
      membership.receive(new MessageFields(message.items().subList(3, message.size())));
    }
  }

  /** Adds the messages that the present socket has not had to those of the session. */
  byte[] appendUnsent(byte[] counted) {
    if (!offered || due.isEmpty()) {
      return counted;
    }
    ByteArrayOutputStream lines = new ByteArrayOutputStream();
    lines.writeBytes(counted);
    List<Name> names = List.copyOf(due);
    due.clear();
    for (Name name : names) {
      RoomMembership membership = first(name);
      if (membership != null) {
        membership.writeTo((depth, rest) -> write(lines, name, depth, rest));
      }
    }
    return lines.toByteArray();
  }

  void add(RoomMembership membership) {
    assert context.inThread();
    if (closed) {
      throw ClientSession.closedError();
    }
    Deque<RoomMembership> queue =
        queues.computeIfAbsent(membership.name, name -> new ArrayDeque<>());
    if (!queue.isEmpty() && !queue.getLast().isLeaving()) {
      throw ErrorCodes.badArgument("The client is in this room already");
    }
    queue.add(membership);
    wake(membership);
  }

  void remove(RoomMembership membership) {
    Deque<RoomMembership> queue = queues.get(membership.name);
    if (queue != null && queue.remove(membership) && queue.isEmpty()) {
      queues.remove(membership.name);
    }
    wake(membership);
  }

  /** There may be something to send for this membership's room. */
  void wake(RoomMembership membership) {
    if (queues.containsKey(membership.name)) {
      due.add(membership.name);
      host.wake();
    } else {
      due.remove(membership.name);
    }
  }

  boolean isClosed() {
    return closed;
  }

  ServerLimits limits() {
    return limits;
  }

  long nextNumber() {
    return ++lastNumber;
  }

  int waitingRequests() {
    return waitingRequests;
  }

  boolean hasSpaceFor(int bytes) {
    return waitingBytes + bytes <= maxQueueSize;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Only the client's context writes.
  void count(int requests, int bytes) {
    waitingRequests += requests;
    waitingBytes += bytes;
  }

  long after(long millis, Runnable task) {
    return context.setTimer(
        millis,
        id -> {
          task.run();
          listeners.runDue();
        });
  }

  void cancel(long timer) {
    context.owner().cancelTimer(timer);
  }

  private @Nullable NowException write(
      ByteArrayOutputStream lines, Name name, int depth, List<@Nullable Object> rest) {
    List<@Nullable Object> items =
        new ArrayList<>(
            rest.get(0) instanceof Number ? List.of() : List.of("room", name.type, name.id));
    items.addAll(rest);
    OutgoingMessage message =
        new OutgoingMessage(OutgoingMessage.Kind.OTHER, depth, items.toArray());
    NowException excess = message.excess(limits);
    if (excess == null) {
      lines.writeBytes(message.line);
    } else {
      context.runOnContext(v -> listeners.runDue()); // Runs the refused callers' handlers.
    }
    return excess;
  }

  private @Nullable RoomMembership first(Name name) {
    Deque<RoomMembership> queue = queues.get(name);
    return queue == null ? null : queue.peek();
  }

  private List<RoomMembership> all() {
    return queues.values().stream().flatMap(Deque::stream).toList();
  }
}
