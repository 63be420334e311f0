package io.nowbridge.impl.runtime;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Requests that await an answer. Each settles once: when it is answered, when its deadline passes,
 * or when its addressee is gone. Used under the lock.
 */
public final class PendingRequests {
  private static final int LIMIT = 1_000_000;

  private record Request(
      String id, String addressee, long deadline, boolean isCall, ResultCallback answer) {}

  private final String node;
  private final Machine machine;
  private final Map<String, Request> byId = new HashMap<>();
  private final Map<String, Set<String>> byAddressee = new HashMap<>();
  private final TreeSet<Request> byDeadline =
      new TreeSet<>(Comparator.comparingLong(Request::deadline).thenComparing(Request::id));

  /** The calls whose answer may have been on a node when it died. */
  private final Set<String> inDoubt = new HashSet<>();

  public PendingRequests(String node, Machine machine) {
    this.machine = machine;
    this.node = node;
  }

  /** The node that made a request, or empty text if the id is not one. */
  public static String requester(String id) {
    return id.substring(0, Math.max(0, id.indexOf('.')));
  }

  /**
   * Returns the id to answer with, which a page cannot guess, or null if the table is full and the
   * request has failed.
   *
   * @param addressee the client or node that is to answer
   * @param isCall whether the request may have run when its addressee is lost
   */
  public @Nullable String add(
      String addressee, long deadline, boolean isCall, ResultCallback answer) {
    assert LockAssertions.isExclusive();
    if (byId.size() >= LIMIT) {
      answer.fail(new NowException(ErrorCodes.NOT_SENT, "Too many calls await an answer"));
      return null;
    }
    Request request =
        new Request(node + "." + Secrets.random(machine, 9), addressee, deadline, isCall, answer);
    byId.put(request.id, request);
    byDeadline.add(request);
    byAddressee.computeIfAbsent(addressee, key -> new LinkedHashSet<>()).add(request.id);
    return request.id;
  }

  public void settle(String id, @Nullable Object value, @Nullable NowException error) {
    assert LockAssertions.isExclusive();
    Request request = byId.remove(id);
    if (request != null) {
      byDeadline.remove(request);
      inDoubt.remove(id);
      byAddressee.computeIfPresent(
          request.addressee, (key, ids) -> ids.remove(id) && ids.isEmpty() ? null : ids);
      ExceptionIsolation.run(() -> request.answer.settle(value, error));
    }
  }

  /**
   * Fails the requests to a client or node that is gone. Calls end with {@code outcome_unknown},
   * and other requests with the given error.
   */
  public void lose(String addressee, NowException error) {
    for (String id : List.copyOf(byAddressee.getOrDefault(addressee, Set.of()))) {
      Request request = byId.get(id);
      if (request != null) {
        settle(id, null, request.isCall ? outcomeUnknown() : error);
      }
    }
  }

  /**
   * A node has died, perhaps with answers from these addressees that they will not send again.
   * Their calls go on waiting, since most are still answered, but the rest end with {@code
   * outcome_unknown}.
   */
  public void doubtCallsTo(Predicate<String> addressees) {
    for (Request request : byDeadline) {
      if (request.isCall && addressees.test(request.addressee)) {
        inDoubt.add(request.id);
      }
    }
  }

  public void expire(long now) {
    while (!byDeadline.isEmpty() && byDeadline.first().deadline <= now) {
      String id = byDeadline.first().id;
      settle(
          id,
          null,
          inDoubt.contains(id)
              ? outcomeUnknown()
              : new NowException(ErrorCodes.TIMEOUT, "No answer in time"));
    }
  }

  public void loseAll() {
    while (!byDeadline.isEmpty()) {
      settle(byDeadline.first().id, null, outcomeUnknown());
    }
  }

  public int size() {
    return byId.size();
  }

  public static NowException outcomeUnknown() {
    return new NowException(
        ErrorCodes.OUTCOME_UNKNOWN, "The other side went away before it answered");
  }
}
