package io.nowbridge.impl.page;

import io.nowbridge.impl.call.FunctionLeases;
import io.nowbridge.impl.directory.AppliedEntryCursors;
import io.nowbridge.impl.namespace.OwnLayerEdit;
import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.protocol.PageMessageEncoder;
import io.nowbridge.impl.protocol.SessionChange;
import io.nowbridge.impl.protocol.SessionTransfer;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.session.Mailbox;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.SessionContext;
import io.nowbridge.impl.session.SessionPhase;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Hands a session to the page that was loaded in place of the previous one. */
public final class ReloadedPageResumer {
  private static final byte[] STATE = "[\"state\",".getBytes(StandardCharsets.UTF_8);
  private static final SessionTransfer.QueuedMessage NO_STATE =
      new SessionTransfer.QueuedMessage(
          PageMessageEncoder.state(0, Map.of(), List.of()), null, false);

  private final SessionContext sessionContext;
  private final NodeGuard guard;
  private final AppliedEntryCursors progress;
  private final PageWrites writes;
  private final FunctionLeases leases;

  public ReloadedPageResumer(
      SessionContext sessionContext,
      AppliedEntryCursors progress,
      PageWrites writes,
      FunctionLeases leases) {
    this.sessionContext = sessionContext;
    this.guard = sessionContext.nodeContext().guard();
    this.progress = progress;
    this.writes = writes;
    this.leases = leases;
  }

  /**
   * Whether a hello comes from a page that a later one has replaced already. Each page numbers its
   * functions above those of the pages before it. Call under the lock.
   */
  boolean isOutdated(Session session, List<OwnLayerEdit> own) {
    LongSummaryStatistics offered = idsOf(functionsIn(session, own));
    LongSummaryStatistics present = idsOf(functionsOf(session));
    return offered.getCount() > 0 && present.getCount() > 0 && offered.getMax() < present.getMin();
  }

  /**
   * Applies the new page's writes, and queues the state that it starts from. The page does not
   * repeat those writes, so it may be welcomed only once they are safe, when {@code done} runs.
   * Runs on the socket's loop without the lock, since validators are the application's code.
   *
   * @param retry runs instead if the session has moved, ended or got another socket meanwhile
   */
  void adopt(Session session, List<OwnLayerEdit> own, Runnable done, Runnable retry) {
    assert LockAssertions.isFree();
    if (!guard.get(() -> isWaiting(session) && !isOutdated(session, own))) {
      guard.run(retry);
      return;
    }
    List<Runnable> reports = writes.writeAll(session, own);
    guard.run(
        () -> {
          if (!isWaiting(session)) {
            retry.run();
            return;
          }
          // The old functions go last, so that no send to a path that both pages define is lost.
          Set<Object> offered = new HashSet<>(functionsIn(session, own).values());
          functionsOf(session)
              .forEach(
                  (path, handle) -> {
                    if (!offered.contains(handle)) {
                      writes.apply(session, OwnLayerEdit.delete(path));
                    }
                  });
          List.copyOf(session.state.kept).forEach(handle -> leases.releaseFor(session, handle));
          sendWholeState(session);
          reports.forEach(Runnable::run);
          sessionContext.durability().whenSafe(() -> guard.defer(done));
        });
  }

  private static boolean isWaiting(Session session) {
    return session.phase == SessionPhase.ACTIVE && session.mailbox != null && session.sink == null;
  }

  private void sendWholeState(Session session) {
    blankQueuedStates(session);
    if (sessionContext.durability().hasHeirs()) {
      // Should this node die before the state has reached the page, the next one sends it.
      long now = sessionContext.nodeContext().clock().next();
      session.step(new SessionChange.Applied(Cursors.mark(Path.ROOT), now));
    }
    session.refresh(null);
    // The page acknowledges a ping at once, and from then on a copy of its hello is refused.
    session.ping(progress.cursors());
    session.deliver(PageMessageEncoder.ready());
  }

  /** A state that was made for the old page would put that page's functions over the new ones. */
  private void blankQueuedStates(Session session) {
    Mailbox mailbox = Objects.requireNonNull(session.mailbox);
    SessionTransfer.Unacked unacked = mailbox.toUnacked();
    if (unacked.messages().stream().anyMatch(ReloadedPageResumer::isState)) {
      List<SessionTransfer.QueuedMessage> messages =
          unacked.messages().stream().map(queued -> isState(queued) ? NO_STATE : queued).toList();
      mailbox.clear();
      session.open(
          new Mailbox(
              sessionContext.backlog(), new SessionTransfer.Unacked(unacked.acked(), messages)));
      // This makes the broadcast lists let go of the old mailbox.
      session.detach();
    }
  }

  private static boolean isState(SessionTransfer.QueuedMessage queued) {
    byte[] line = queued.line();
    return Arrays.equals(line, 0, Math.min(line.length, STATE.length), STATE, 0, STATE.length);
  }

  private static LongSummaryStatistics idsOf(Map<Path, Object> functions) {
    return functions.values().stream()
        .mapToLong(it -> ((FunctionHandle) it).id())
        .summaryStatistics();
  }

  private static Map<Path, Object> functionsOf(Session session) {
    return functionsIn(session, session.state.own.toEdits());
  }

  private static Map<Path, Object> functionsIn(Session session, List<OwnLayerEdit> edits) {
    Map<Path, Object> found = new LinkedHashMap<>();
    edits.forEach(edit -> collect(session, edit.path(), edit.value(), found));
    return found;
  }

  private static void collect(
      Session session, Path path, @Nullable Object tree, Map<Path, Object> found) {
    if (tree instanceof Map<?, ?> map) {
      map.forEach((key, value) -> collect(session, path.child((String) key), value, found));
    } else if (tree != null && session.owns(tree)) {
      found.put(path, tree);
    }
  }
}
