package io.nowbridge.spring;

import static io.nowbridge.impl.transport.HostedEndpoint.CLOSE_GRACE_MILLIS;

import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import jakarta.websocket.CloseReason;
import jakarta.websocket.CloseReason.CloseCodes;
import jakarta.websocket.Endpoint;
import jakarta.websocket.EndpointConfig;
import jakarta.websocket.Session;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.tomcat.websocket.Constants;
import org.apache.tomcat.websocket.WsSession;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;

/**
 * A WebSocket of a servlet container. The container takes one write at a time, so the others wait
 * here. The node bounds them, as it stops writing to a socket whose writes do not complete.
 */
final class JakartaSocket extends HostedSocket {
  private static final boolean HAS_TOMCAT =
      ClassUtils.isPresent(
          "org.apache.tomcat.websocket.WsSession", JakartaSocket.class.getClassLoader());

  private record Write(ByteBuffer data, Promise<Void> done) {}

  private final ScheduledExecutorService closer;
  private final ArrayDeque<Write> waiting = new ArrayDeque<>(2);
  private final AtomicInteger sendRequests = new AtomicInteger();
  private volatile @Nullable Session session;
  private volatile @Nullable Listener listener;
  private volatile boolean closing;
  private boolean sending;
  private boolean paused;

  /**
   * @param closer has threads that may block, as a container does while it closes a socket
   */
  JakartaSocket(SamePort.Admitted admitted, ScheduledExecutorService closer) {
    super(admitted);
    this.closer = closer;
  }

  final class Events extends Endpoint {
    @Override
    public void onOpen(Session opened, EndpointConfig config) {
      session = opened;
      // The node's heartbeat finds a silent client.
      opened.setMaxIdleTimeout(0);
      opened.getUserProperties().put(Constants.BLOCKING_SEND_TIMEOUT_PROPERTY, CLOSE_GRACE_MILLIS);
      opened.getUserProperties().put(Constants.SESSION_CLOSE_TIMEOUT_PROPERTY, CLOSE_GRACE_MILLIS);
      // In parts, so that the node's limits apply to a message and the container's do not.
      opened.addMessageHandler(
          String.class, (String text, boolean last) -> received(Buffer.buffer(text)));
      opened.addMessageHandler(
          byte[].class, (byte[] data, boolean last) -> received(Buffer.buffer(data)));
      listener = open();
    }

    @Override
    public void onError(Session failed, Throwable cause) {
      LifecycleHelpers.LOG.debug("A client's socket failed", cause);
      close();
    }

    @Override
    public void onClose(Session closed, CloseReason reason) {
      closing = true;
      stopWaiting();
      Listener to = listener;
      if (to != null) {
        to.closed();
      }
    }
  }

  private void received(Buffer data) {
    Listener to = listener;
    if (to != null && !closing && data.length() > 0) {
      to.received(data);
      // The standard has no way to stop reading but to hold the thread.
      if (!isTomcat()) {
        awaitResume();
      }
    }
  }

  @Override
  public Future<Void> write(byte[] data) {
    Promise<Void> done = Promise.promise();
    synchronized (this) {
      if (closing) {
        return Future.failedFuture("The socket is closed");
      }
      waiting.add(new Write(ByteBuffer.wrap(data), done));
    }
    sendWaiting();
    return done.future();
  }

  /** A loop, because a write may complete within the call that starts it. */
  private void sendWaiting() {
    if (sendRequests.getAndIncrement() == 0) {
      do {
        sendNext();
      } while (sendRequests.decrementAndGet() > 0);
    }
  }

  private void sendNext() {
    Write next;
    synchronized (this) {
      if (sending) {
        return;
      }
      next = waiting.poll();
      sending = next != null;
    }
    if (next == null) {
      if (closing) {
        closer.execute(() -> closeNow(CloseCodes.NORMAL_CLOSURE));
      }
      return;
    }
    try {
      session().getAsyncRemote().sendBinary(next.data, result -> sent(next, result.getException()));
    } catch (RuntimeException closed) {
      sent(next, closed);
    }
  }

  private void sent(Write write, @Nullable Throwable failure) {
    synchronized (this) {
      // Nothing may follow a frame that was lost. The client gets it again when it resumes.
      sending = failure != null;
    }
    if (failure == null) {
      write.done.tryComplete();
      sendWaiting();
    } else {
      close();
      closer.execute(this::abort);
      write.done.tryFail(failure);
    }
  }

  @Override
  public void close() {
    if (closing) {
      return;
    }
    closing = true;
    // Reading on lets the peer's close frame in.
    resume();
    var unused = closer.schedule(this::abort, CLOSE_GRACE_MILLIS, TimeUnit.MILLISECONDS);
    sendWaiting();
  }

  /** The standard has no way to give up a write that is stuck, so each container has its own. */
  private void abort() {
    if (isTomcat()) {
      closeNow(CloseCodes.CLOSED_ABNORMALLY);
    } else {
      session().setMaxIdleTimeout(1);
    }
  }

  private void closeNow(CloseCodes code) {
    try {
      session().close(new CloseReason(code, ""));
    } catch (IOException | IllegalStateException e) {
      LifecycleHelpers.LOG.debug("A client's socket had closed already", e);
    }
  }

  @Override
  public void pause() {
    synchronized (this) {
      if (closing || paused) {
        return;
      }
      paused = true;
    }
    if (isTomcat()) {
      ((WsSession) session()).suspend();
    }
  }

  @Override
  public void resume() {
    if (stopWaiting() && isTomcat()) {
      ((WsSession) session()).resume();
    }
  }

  private boolean isTomcat() {
    return HAS_TOMCAT && session instanceof WsSession;
  }

  private synchronized void awaitResume() {
    try {
      while (paused) {
        wait();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Returns whether reading was paused. */
  private synchronized boolean stopWaiting() {
    boolean wasPaused = paused;
    paused = false;
    notifyAll();
    return wasPaused;
  }

  private Session session() {
    return Objects.requireNonNull(session);
  }
}
