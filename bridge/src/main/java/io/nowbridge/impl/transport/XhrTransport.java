package io.nowbridge.impl.transport;

import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.shareddata.Shareable;
import io.vertx.ext.web.RoutingContext;
import io.vertx.ext.web.handler.sockjs.SockJSSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A SockJS session over XHR. Its requests come on any event loop, but its state, and SockJS's, is
 * used only on the context of the first request.
 */
final class XhrTransport extends TransportSocket implements Shareable {
  /** How long a session lives between two polls, and is remembered once it has closed. */
  static final long POLL_GAP_MILLIS = 10_000;

  private static final int SLICE_BYTES = 128 * 1024;
  private static final String CLOSED = "The socket is closed";

  private final ContextInternal context;
  private final String sockJsId;
  private final Runnable forget;
  private final PollBuffer buffer = new PollBuffer();
  private final PollDeliveryTracker polls = new PollDeliveryTracker();
  private final UploadSequencer uploads = new UploadSequencer(this::received);
  private final List<Promise<Void>> pausedUploads = new ArrayList<>(1);
  private @Nullable SockJSSocket sockJs;
  private @Nullable Listener listener;
  private @Nullable HttpServerRequest poll;
  private @Nullable HttpServerRequest answeringPoll;
  private volatile boolean paused;
  private boolean dropped;
  private boolean closing;
  private boolean closed;

  XhrTransport(RoutingContext opening, @Nullable String address, String id, Runnable forget) {
    // They are copied now, before SockJS removes the cookies.
    super(opening, address, opening.request().headers());
    this.context = ((ContextInternal) opening.vertx().getOrCreateContext()).unwrap();
    this.sockJsId = UUID.randomUUID() + "~" + id;
    this.forget = forget;
  }

  /** All SockJS handlers of a Vert.x share one table, so there a session has a secret name. */
  String sockJsId() {
    return sockJsId;
  }

  static String idIn(String sockJsId) {
    return sockJsId.substring(sockJsId.indexOf('~') + 1);
  }

  void poll(SockJsRequestWrapper request, long at, Handler<HttpServerRequest> sockJsRouter) {
    String time = request.original().getParam("t");
    context.runOnContext(
        ignored -> {
          PollDeliveryTracker.Verdict verdict = polls.judge(at, time);
          if (verdict == PollDeliveryTracker.Verdict.STALE) {
            HttpRefusals.refuse(request.original(), 409, "This poll has been answered");
            return;
          }
          if (verdict == PollDeliveryTracker.Verdict.GAP) {
            drop();
          }
          if (closed || dropped) {
            request
                .response()
                .putHeader(HttpHeaders.CONTENT_TYPE, "application/javascript; charset=UTF-8")
                .end("c[3000,\"Go away!\"]\n");
            return;
          }
          if (!isPolled()) {
            poll = request.original();
          }
          sockJsRouter.handle(request);
          if (sockJs == null) {
            finish();
          }
          flush();
        });
  }

  /** False if SockJS has lost the session and has now made a second one of the same name. */
  boolean open(SockJSSocket socket, SocketAdmission admission) {
    if (sockJs != null) {
      return false;
    }
    polls.countSent();
    sockJs = socket.exceptionHandler(cause -> close()).closeHandler(ignored -> drop());
    listener = admission.accept(this);
    return true;
  }

  /** Fails the upload's turn if too many are under way. */
  void beginUpload(UploadSequencer.Upload upload) {
    context.runOnContext(
        ignored -> {
          if (!uploads.begin(upload)) {
            upload.turn.fail("Too many uploads");
          }
        });
  }

  void endUpload(UploadSequencer.Upload upload) {
    context.runOnContext(ignored -> uploads.end(upload));
  }

  /** Completes when the upload may go on, and fails if the session has closed or has a gap. */
  void receive(UploadSequencer.Upload upload, List<Buffer> frames, Promise<Void> more) {
    context.runOnContext(
        ignored -> {
          if (closed || !uploads.add(upload, frames)) {
            more.fail(CLOSED);
            return;
          }
          pausedUploads.add(more);
          continueUploads();
        });
  }

  private void received(Buffer frame) {
    assert context.inThread();
    if (listener != null && !closing) {
      listener.received(frame);
    }
  }

  private void continueUploads() {
    while (!pausedUploads.isEmpty() && (!paused || closing)) {
      pausedUploads.remove(0).complete();
    }
  }

  @Override
  public Future<Void> write(byte[] data) {
    Promise<Void> written = Promise.promise();
    context.runOnContext(
        ignored -> {
          if (closing) {
            written.fail(CLOSED);
          } else {
            buffer.add(data, written);
            flush();
          }
        });
    return written.future();
  }

  private boolean isPolled() {
    return poll != null && !poll.response().ended();
  }

  private void flush() {
    assert context.inThread();
    if (closed || sockJs == null || answeringPoll != null) {
      return;
    }
    if (buffer.isEmpty() || dropped) {
      if (closing) {
        finish();
      }
    } else if (isPolled()) {
      answeringPoll = poll;
      polls.countSent();
      PollBuffer.Slice slice = buffer.take(SLICE_BYTES);
      sockJs
          .write(slice.data())
          .onComplete((none, failure) -> context.runOnContext(ignored -> sent(slice, failure)));
    }
  }

  private void sent(PollBuffer.Slice slice, @Nullable Throwable failure) {
    answeringPoll = null;
    slice.writes().forEach(write -> write.complete(null, failure));
    if (failure == null) {
      flush();
    } else {
      drop();
    }
  }

  /** A page that is being closed drops its poll, and its goodbye may arrive just after that. */
  private void drop() {
    if (closing) {
      finish();
    } else if (!dropped) {
      dropped = true;
      poll = null;
      after(NettyChannels.CLOSE_GRACE_MILLIS, this::finish);
    }
  }

  @Override
  public void close() {
    context.runOnContext(
        ignored -> {
          if (!closing) {
            closing = true;
            after(NettyChannels.CLOSE_GRACE_MILLIS, this::finish);
            continueUploads();
            flush();
          }
        });
  }

  private void finish() {
    assert context.inThread();
    if (closed) {
      return;
    }
    closed = true;
    closing = true;
    if (answeringPoll != null) {
      NettyChannels.abort(answeringPoll);
    }
    if (sockJs != null) {
      sockJs.close();
    }
    poll = null;
    buffer.fail(CLOSED);
    continueUploads();
    uploads.close();
    // Late requests must neither open the session again nor look like a lack of affinity.
    after(POLL_GAP_MILLIS, forget);
    Listener last = listener;
    listener = null;
    if (last != null) {
      last.closed();
    }
  }

  /** Not a Vert.x timer, which would be cancelled with the verticle that opened the session. */
  @SuppressWarnings("FutureReturnValueIgnored") // the context reports what the task throws
  private void after(long millis, Runnable task) {
    context
        .nettyEventLoop()
        .schedule(() -> context.runOnContext(ignored -> task.run()), millis, TimeUnit.MILLISECONDS);
  }

  @Override
  public void pause() {
    paused = true;
  }

  @Override
  public void resume() {
    paused = false;
    context.runOnContext(ignored -> continueUploads());
  }
}
