package io.nowbridge.support;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.client.NowClient;
import io.nowbridge.client.NowClientOptions;
import io.vertx.core.Future;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;

/** A node in this JVM, and real clients of it. */
public abstract class WithPages extends WithNode {
  /** A client, with the codes of its errors and of the reasons for which its link was lost. */
  public record Page(NowClient client, List<String> errors, List<String> disconnects) {
    public String id() {
      return Objects.requireNonNull(client.id());
    }

    public Future<Object> call(String path, Object... args) {
      return client.now().call(path, Object.class, args);
    }

    /** Returns once the server has dealt with the write. */
    public void write(String path, Object value) throws Exception {
      await(client.now().set(path, value));
      roundTrip();
    }

    public void roundTrip() throws Exception {
      assertThat(await(call("echo", 1))).isEqualTo(1);
    }
  }

  /** A client that has not connected yet. */
  public NowClient client(NowClientOptions options) {
    NowClient client =
        NowClient.create(vertx, options.addUrl("http://127.0.0.1:" + port + "/nowjs"));
    opened.add(() -> await(client.close()));
    return client;
  }

  public Page page() throws Exception {
    NowClient client = client(new NowClientOptions());
    Page page = new Page(client, new CopyOnWriteArrayList<>(), new CopyOnWriteArrayList<>());
    client.onError(error -> page.errors.add(error.code()));
    client.onDisconnect(reason -> page.disconnects.add(reason.code()));
    await(client.connect());
    return page;
  }

  public Client serverSide(Page page) throws Exception {
    return await(server.client(page.id()));
  }

  /** {@code ok}, or the code with which the future fails. */
  public static String outcome(Future<?> future) throws Exception {
    return await(future.map("ok").otherwise(failure -> ((NowException) failure).code()));
  }
}
