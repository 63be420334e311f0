package io.nowbridge.impl.page;

import io.nowbridge.impl.wire.LineSplitter;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.WireJsonReader;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import io.vertx.ext.auth.User;
import io.vertx.ext.web.Session;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** A socket with no network, used on the node's context. It throws if it is sent bad messages. */
public final class FakeSocket implements Socket {
  private final LineSplitter splitter = new LineSplitter(Integer.MAX_VALUE);
  private final List<Promise<Void>> unread = new ArrayList<>();
  private final Consumer<MessageFields> messages;
  public final Listener listener;
  private boolean closed;
  public boolean stalled;

  public FakeSocket(SocketAcceptor acceptor, Consumer<MessageFields> messages) {
    this.messages = messages;
    this.listener = acceptor.accept(this);
  }

  public void feed(byte[] data) {
    if (!closed) {
      listener.received(Buffer.buffer(data));
    }
  }

  public boolean isClosed() {
    return closed;
  }

  @Override
  public Future<Void> write(byte[] data) {
    if (closed) {
      return Future.failedFuture("Closed");
    }
    if (stalled) {
      unread.add(Promise.promise());
      return unread.get(unread.size() - 1).future();
    }
    splitter.feed(
        data,
        (bytes, offset, length) ->
            messages.accept(WireJsonReader.TRUSTED.line(bytes, offset, length)));
    return Future.succeededFuture();
  }

  @Override
  public void close() {
    if (!closed) {
      closed = true;
      unread.forEach(write -> write.fail("Closed"));
      listener.closed();
    }
  }

  @Override
  public void pause() {}

  @Override
  public void resume() {}

  @Override
  public List<String> headers() {
    return List.of();
  }

  @Override
  public Session webSession() {
    return null;
  }

  @Override
  public User webUser() {
    return null;
  }
}
