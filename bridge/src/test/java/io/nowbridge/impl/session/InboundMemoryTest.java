package io.nowbridge.impl.session;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.support.WithPages;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What clients may make a node hold, and what becomes of a message when it is full. */
class InboundMemoryTest extends WithPages {
  private static final String LARGE = "x".repeat(100_000);

  @Test
  void whatTheServerSetsOnClientsLeavesRoomForAPagesWrite() throws Exception {
    start();
    List<Map<String, Integer>> rows =
        IntStream.range(0, 750).mapToObj(id -> Map.of("id", id, "x", 1, "y", 2, "z", 3)).toList();
    for (int i = 0; i < 200; i++) {
      await(serverSide(page()).now().set("rows", rows));
    }
    Page page = page();

    page.write("essay", LARGE);

    assertThat(page.errors()).isEmpty();
    assertThat(page.disconnects()).isEmpty();
    assertThat(serverSide(page).now().get("essay", String.class)).isEqualTo(LARGE);
  }

  @Test
  void aLargeWriteToAFullNodeIsRefusedOnceAndFitsWhenThereIsRoomAgain() throws Exception {
    start(new NowOptions().setMaxNodeIntake(450_000));
    List<Page> pages = new ArrayList<>();
    Page last;
    do {
      assertThat(pages).hasSizeLessThan(7);
      last = page();
      pages.add(last);
      last.write("essay", LARGE);
    } while (last.errors().isEmpty());

    assertThat(last.errors()).containsExactly("too_large");
    assertThat(last.client().now().get("essay", String.class)).isNull();
    assertThat(last.disconnects()).isEmpty();

    for (Page other : pages.subList(0, pages.size() - 1)) {
      await(serverSide(other).kick("Make room"));
    }
    last.write("essay", LARGE);
    assertThat(serverSide(last).now().get("essay", String.class)).isEqualTo(LARGE);
  }

  @Test
  void aCallThatIsLargerThanTheWholeIntakeIsRefusedOnce() throws Exception {
    start(new NowOptions().setMaxNodeIntake(50_000));
    Page page = page();

    assertThat(outcome(page.call("echo", LARGE.repeat(9)))).isEqualTo("rate_limited");

    page.roundTrip();
    assertThat(page.disconnects()).isEmpty();
  }
}
