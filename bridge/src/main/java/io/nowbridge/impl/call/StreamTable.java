package io.nowbridge.impl.call;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.value.RemoteStream;
import io.nowbridge.impl.wire.Callee;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.FunctionHandle;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The open streams that this node's functions have returned. A reader calls a stream's handle to
 * get each batch, so any node of any release can route and renew it like a callback. Used under the
 * lock.
 *
 * <p>A stream's number is at least 10^15, which tells the page's node to let reads past the
 * interceptors.
 */
public final class StreamTable implements Sessions.Observer {
  private static final int MAX_FOR_A_CLIENT = 100;
  private static final int MAX_FOR_THE_NODE = 100_000;
  private static final long MAX_BATCH_BYTES = 256 * 1024;

  /**
   * A client's streams together may use one part in so many of its backlog and its message rate.
   */
  private static final int PARTS = 4;

  /** No callback of a node gets a number this high. */
  private static final long FIRST_ID = 1_000_000_000_000_000L;

  private static final String NO_CLIENT = "";

  private record Open(OutgoingStream stream, String client, long usedAt) {}

  private final NodeContext nodeContext;
  private final Peers peers;
  private final Map<Long, Open> byLastUse = new LinkedHashMap<>();
  private final Map<String, Set<Long>> byClient = new HashMap<>();
  private @Nullable String secret;
  private long nextId = FIRST_ID;

  public StreamTable(NodeContext nodeContext, Peers peers) {
    this.nodeContext = nodeContext;
    this.peers = peers;
  }

  public int size() {
    return byLastUse.size();
  }

  /** Whether a call of this can only read a stream. A page numbers its functions as it likes. */
  public boolean isStream(Callee callee) {
    return callee instanceof FunctionHandle handle
        && handle.id() >= FIRST_ID
        && (handle.owner().equals(nodeContext.self()) || peers.find(handle.owner()) != null);
  }

  /** Returns the result that stands for the stream. Throws, and closes it, if it cannot be read. */
  EncodedValue add(OutgoingStream stream, Invocation call) {
    assert LockAssertions.isExclusive();
    String client = call.caller() == null ? NO_CLIENT : call.caller().id;
    NowException refusal = refusal(client, call);
    if (refusal != null) {
      stream.close(refusal);
      call.cancellation().cancel();
      throw refusal;
    }
    long id = nextId++;
    byLastUse.put(id, new Open(stream, client, nodeContext.now()));
    byClient.computeIfAbsent(client, key -> new LinkedHashSet<>(2)).add(id);
    stream.start(shareOf(client), nodeContext.memory().callbacks);
    secret = secret == null ? Secrets.random(nodeContext.machine(), 18) : secret;
    return new EncodedValue(
        Map.of(RemoteStream.KEY, Secrets.handle(nodeContext.self(), secret, id)));
  }

  void read(FunctionHandle handle, Invocation call) {
    assert LockAssertions.isExclusive();
    Open open = use(handle);
    List<@Nullable Object> args = call.argList();
    if (open == null) {
      call.fail(gone());
    } else if (args.isEmpty() || !(args.get(0) instanceof Number position)) {
      call.fail(ErrorCodes.badArgument("A stream is read from a position"));
    } else if (position.longValue() == RemoteStream.CLOSE) {
      close(handle.id());
      call.succeed(null);
    } else {
      long maxWait = Math.min(call.timeout(), nodeContext.options().getClosureTimeout()) / 2;
      open.stream.read(position.longValue(), shareOf(open.client), maxWait, call);
    }
  }

  /** Counts a stream as used, or closes it. Returns false if it was gone. */
  boolean lease(FunctionHandle handle, boolean renew) {
    boolean isOpen = use(handle) != null;
    if (isOpen && !renew) {
      close(handle.id());
    }
    return isOpen;
  }

  @Override
  public void gone(String client) {
    List.copyOf(byClient.getOrDefault(client, Set.of())).forEach(this::close);
  }

  public void withdraw(Loop loop) {
    byLastUse.entrySet().stream()
        .filter(entry -> entry.getValue().stream.loop.equals(loop))
        .map(Map.Entry::getKey)
        .toList()
        .forEach(this::close);
  }

  public void expire(long now) {
    while (!byLastUse.isEmpty()) {
      Map.Entry<Long, Open> oldest = byLastUse.entrySet().iterator().next();
      if (oldest.getValue().usedAt >= now - nodeContext.options().getClosureTimeout()) {
        return;
      }
      close(oldest.getKey());
    }
  }

  private @Nullable NowException refusal(String client, Invocation call) {
    if (!call.isAwaited() || call.cancellation().isCancelled() || nodeContext.guard().isStopped()) {
      return new NowException(ErrorCodes.EXPIRED, "Nobody waits for the stream");
    }
    if (size() >= MAX_FOR_THE_NODE) {
      return new NowException(ErrorCodes.OVERLOADED, "Too many streams are open on this node");
    }
    if (!nodeContext.memory().callbacks.admitsNew()) {
      return nodeContext.memory().callbacks.refuse("more streams");
    }
    return !client.equals(NO_CLIENT) && countOf(client) >= MAX_FOR_A_CLIENT
        ? new NowException(
            "too_many_streams", "A client may have " + MAX_FOR_A_CLIENT + " streams open")
        : null;
  }

  private int countOf(String client) {
    return byClient.getOrDefault(client, Set.of()).size();
  }

  private OutgoingStream.Share shareOf(String client) {
    NowOptions options = nodeContext.options();
    long parts = (long) PARTS * (client.equals(NO_CLIENT) ? 1 : countOf(client));
    long bytes =
        Math.min(
            Math.min(MAX_BATCH_BYTES, options.getMaxMessageSize()),
            Math.min(
                options.getMaxClientBacklog() / parts,
                Math.min(options.getMaxNodeBacklog(), options.getMaxCallbackMemory() / PARTS)
                    / PARTS
                    / size()));
    long pause = parts * 1_000 / options.getMessageRate();
    return new OutgoingStream.Share(bytes, pause, options.getMaxClientBacklog());
  }

  private @Nullable Open use(FunctionHandle handle) {
    Open open =
        secret != null && Secrets.isGenuine(handle, secret) ? byLastUse.remove(handle.id()) : null;
    if (open != null) {
      byLastUse.put(handle.id(), new Open(open.stream, open.client, nodeContext.now()));
    }
    return open;
  }

  private void close(long id) {
    Open open = byLastUse.remove(id);
    if (open != null) {
      byClient.computeIfPresent(
          open.client, (client, ids) -> ids.remove(id) && ids.isEmpty() ? null : ids);
      open.stream.close(gone());
    }
  }

  private static NowException gone() {
    return new NowException(ErrorCodes.EXPIRED, "The stream has expired, or its producer is gone");
  }
}
