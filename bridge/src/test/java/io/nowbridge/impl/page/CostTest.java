package io.nowbridge.impl.page;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.nowbridge.Namespace;
import io.nowbridge.Write;
import io.nowbridge.support.WithPages;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.json.JsonArray;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Work is counted as the bytes that all threads allocate, which a busy machine does not change. */
class CostTest extends WithPages {
  private static long allocatedBy(ThrowingRunnable work) throws Throwable {
    long before = allocated();
    work.run();
    return allocated() - before;
  }

  private static long allocated() {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long[] loops =
        Thread.getAllStackTraces().keySet().stream()
            .filter(thread -> thread == Thread.currentThread() || thread.getName().contains("loop"))
            .mapToLong(Thread::getId)
            .toArray();
    return Arrays.stream(threads.getThreadAllocatedBytes(loops)).sum();
  }

  @Test
  void appendingToAGroupsArrayCostsAboutAsMuchAsAddingKeysToAMap() throws Throwable {
    start();
    Page page = page();
    await(server.group("room").add(page.id()));

    long forMap = allocatedBy(() -> fill(page, "map", Map.of()));
    long forArray = allocatedBy(() -> fill(page, "log", List.of()));

    assertThat(page.client().now().get("log", JsonArray.class)).hasSize(10_000).endsWith(9_999);
    assertThat(forArray).isLessThan(3 * forMap);
    await(server.removeGroup("room"));
  }

  private void fill(Page page, String key, Object empty) throws Exception {
    Namespace room = server.group("room").now();
    await(room.set(key, empty));
    await(
        Future.all(IntStream.range(0, 10_000).mapToObj(n -> room.set(key + "." + n, n)).toList()));
    page.roundTrip();
  }

  @ParameterizedTest
  @ValueSource(strings = {"watchers", "validators"})
  void hooksOnOtherPathsAddNothingToAWrite(String kind) throws Throwable {
    start();
    Page page = page();
    AtomicInteger heard = new AtomicInteger();
    BiConsumer<String, Handler<Write>> hook =
        kind.equals("watchers") ? server::watch : server::validate;
    hook.accept("score", write -> heard.incrementAndGet());
    score(page); // Classes are loaded.
    long alone = allocatedBy(() -> score(page));

    for (int i = 0; i < 500; i++) {
      hook.accept("other" + i, write -> heard.incrementAndGet());
    }
    long amongOthers = allocatedBy(() -> score(page));

    assertThat(heard).hasValue(600);
    assertThat(amongOthers).isLessThan(2 * alone);
  }

  private static void score(Page page) throws Exception {
    for (int i = 0; i < 200; i++) {
      await(page.client().now().set("score", i));
    }
    page.roundTrip();
  }
}
