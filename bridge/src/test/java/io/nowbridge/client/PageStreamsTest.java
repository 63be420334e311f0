package io.nowbridge.client;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Call;
import io.nowbridge.Counter;
import io.nowbridge.NodeProject;
import io.nowbridge.Remote;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.concurrent.Flow;
import org.junit.jupiter.api.Test;

/** The web client and the server, as docs/streams.md shows them. */
class PageStreamsTest extends WithServer {
  private static final String PAGE =
      """
      import assert from "node:assert/strict";
      import { connect } from "nowbridge";

      const now = connect(process.argv[2], { reconnectDelay: 10 });
      await now.ready();

      let expected = 0;
      for await (const n of now.count(3000)) {
        assert.equal(n, expected++);
        if (n === 1000) now.cut().catch(Boolean);
      }
      assert.equal(expected, 3000);

      for await (const n of await now.count(1e9)) if (n === 3) break;
      await now.cancelled("count");

      const stop = new AbortController();
      const search = now.search.withSignal(stop.signal)(() => stop.abort());
      await assert.rejects(search, { name: "AbortError" });
      await now.cancelled("search");
      now.core.close();
      """;

  final class Functions {
    private final Promise<Void> countCancelled = Promise.promise();
    private final Promise<Void> searchCancelled = Promise.promise();

    @Remote
    Flow.Publisher<Integer> count(Call call, int limit) {
      call.onCancel(countCancelled::complete);
      return Counter.upTo(limit);
    }

    @Remote
    Future<Void> search(Call call) {
      call.onCancel(searchCancelled::complete);
      call.callback(0).send();
      return searchCancelled.future();
    }

    @Remote
    Future<Void> cancelled(String function) {
      return (function.equals("count") ? countCancelled : searchCancelled).future();
    }

    @Remote
    void cut() {
      proxy.cut();
    }
  }

  @Test
  void aPageReadsThroughAResumeAndItsCancelsAreHeard() throws Exception {
    await(server.everyone().now().expose(new Functions()));
    NodeProject project = NodeProject.create();
    project.write("page.js", PAGE);

    assertThat(project.node("page.js", proxy.url())).isEqualTo(new NodeProject.Outcome(0, ""));
  }
}
