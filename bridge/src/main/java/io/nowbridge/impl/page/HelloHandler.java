package io.nowbridge.impl.page;

import io.nowbridge.NowException;
import io.nowbridge.impl.app.WatchedHookRun;
import io.nowbridge.impl.directory.AppliedEntryCursors;
import io.nowbridge.impl.namespace.OwnLayerEdit;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.protocol.PageMessage;
import io.nowbridge.impl.protocol.PageMessageEncoder;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.Machine;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.session.AdmissionPacer;
import io.nowbridge.impl.session.Mailbox;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.SessionContext;
import io.nowbridge.impl.session.SessionPhase;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.session.UserGroups;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Handles the first message of a socket, and gives it a new session or the one that it resumes. */
public final class HelloHandler {
  /** A frozen peer must not keep new clients waiting until it is declared dead. */
  private static final long MAX_READY_DELAY = 1_000;

  /** The id and secret of a session that may be about to open. */
  record Credentials(String id, String secret) {
    static Credentials fresh(Machine machine) {
      return new Credentials(Secrets.random(machine, 12), Secrets.random(machine, 18));
    }
  }

  private final SessionContext sessionContext;
  private final NodeGuard guard;
  private final AppliedEntryCursors progress;
  private final Sessions sessions;
  private final AdmissionPacer admission;
  private final OpenSockets sockets;
  private final Authentication authentication;
  private final PageWrites writes;
  private final SessionResumer resumer;
  private final UserGroups users;

  public HelloHandler(
      SessionContext sessionContext,
      AppliedEntryCursors progress,
      Sessions sessions,
      AdmissionPacer admission,
      OpenSockets sockets,
      Authentication authentication,
      PageWrites writes,
      SessionResumer resumer,
      UserGroups users) {
    this.users = users;
    this.sessionContext = sessionContext;
    this.guard = sessionContext.nodeContext().guard();
    this.progress = progress;
    this.sessions = sessions;
    this.admission = admission;
    this.sockets = sockets;
    this.authentication = authentication;
    this.writes = writes;
    this.resumer = resumer;
  }

  /** Called without the lock. {@code helloAgain} runs if the client is told to start afresh. */
  void hello(
      PageConnection connection, PageMessage.Hello hello, Credentials fresh, Runnable helloAgain) {
    assert LockAssertions.isFree();
    PageMessage.Resume resume = hello.resume();
    authentication.run(
        connection,
        hello.auth(),
        resume == null
            ? handshake -> open(connection, fresh, handshake, hello.writes())
            : handshake ->
                guard.run(() -> resumer.start(connection, hello, handshake, helloAgain)));
  }

  /** Checks fresh credentials on a live socket. */
  void refresh(PageConnection connection, @Nullable Object auth, Runnable done) {
    authentication.run(
        connection,
        auth,
        handshake ->
            guard.run(
                () -> {
                  done.run();
                  Session session = connection.session;
                  if (session != null && session.state.identity.equals(handshake.identity())) {
                    handshake.applyTo(session, connection);
                  } else {
                    sockets.refuse(
                        connection,
                        new NowException(
                            ErrorCodes.FORBIDDEN, "These are another user's credentials"));
                  }
                }));
  }

  /** Runs on the socket's loop without the lock, since validators are the application's code. */
  private void open(
      PageConnection connection,
      Credentials fresh,
      HandshakeImpl handshake,
      List<OwnLayerEdit> own) {
    assert LockAssertions.isFree();
    List<String> headers = connection.socket.headers();
    Session session =
        guard.get(
            () -> {
              long now = sessionContext.nodeContext().clock().next();
              Session made =
                  sessions.create(
                      new SessionState(fresh.id, fresh.secret, handshake.identity(), headers, now));
              made.scope = connection.scope;
              handshake.applyTo(made, connection);
              return made;
            });
    List<Runnable> reports = writes.writeAll(session, own);
    guard.run(() -> admission.admit(() -> begin(connection, session, reports)));
  }

  /** Returns false if the session could not begin. */
  private boolean begin(PageConnection connection, Session session, List<Runnable> reports) {
    if (sessions.isFull()) {
      connection.close(CloseReason.FULL);
    } else if (!sockets.quotas.hasRoomForSession(connection)) {
      connection.close(CloseReason.CROWDED);
    } else if (sessionContext
        .nodeContext()
        .watchdog()
        .clients
        .hasHung(WatchedHookRun.connect(session.state))) {
      connection.close(CloseReason.UNAVAILABLE);
    }
    if (connection.closed) {
      return false;
    }
    sessionContext.layers().everyone().functionPaths().forEach(session::giveWay);
    session.open(new Mailbox(sessionContext.backlog(), 0));
    sessions.install(session, SessionPhase.ACTIVE);
    sessions.announce(session);
    session.refresh(null);
    session.ping(progress.cursors());
    users.joinUserGroup(session);
    sessions.fire(true, SessionState.EVERYONE, session);
    connection.welcome(session, false, false, 0);
    sayReadyWhenSafe(session);
    reports.forEach(Runnable::run);
    sessions.shedIfOverfull();
    return true;
  }

  private void sayReadyWhenSafe(Session session) {
    boolean[] told = new boolean[1];
    Runnable ready =
        () -> {
          if (!told[0] && session.isLive()) {
            told[0] = true;
            session.deliver(PageMessageEncoder.ready());
          }
        };
    session.handlers.whenReturned(
        () -> {
          sessionContext.durability().whenSafe(ready);
          if (!told[0]) {
            guard.after(MAX_READY_DELAY, ready);
          }
        });
  }
}
