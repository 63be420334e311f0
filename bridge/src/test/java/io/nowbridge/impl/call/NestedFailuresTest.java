package io.nowbridge.impl.call;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowFunction;
import io.nowbridge.support.WithPages;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * {@code not_sent} says that it is safe to call again, so a function that ran cannot pass it on.
 */
class NestedFailuresTest extends WithPages {
  private Page closed;
  private final NowFunction nested = call -> closed.call("echo");

  @BeforeEach
  void closeTheClientThatFunctionsCall() throws Exception {
    start();
    closed = page();
    await(closed.client().close());
    assertThat(outcome(closed.call("echo"))).isEqualTo("not_sent");
  }

  @Test
  void aServerFunctionThatFailsWithNotSentIsUnavailable() throws Exception {
    await(server.everyone().now().define("charge", nested));

    assertThat(outcome(page().call("charge"))).isEqualTo("unavailable");
  }

  @Test
  void anInterceptorThatFailsWithNotSentAfterTheCallIsUnavailable() throws Exception {
    server.intercept((call, next) -> next.get().compose(ran -> closed.call("echo")));

    assertThat(outcome(page().call("echo"))).isEqualTo("unavailable");
  }

  @Test
  void aPagesFunctionThatFailsWithNotSentIsUnavailable() throws Exception {
    Page page = page();
    page.write("charge", nested);

    assertThat(outcome(serverSide(page).now().call("charge", Object.class)))
        .isEqualTo("unavailable");
  }
}
