package io.nowbridge.impl.client;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.wire.ClientFunctionId;
import io.nowbridge.impl.wire.Path;
import java.lang.management.ManagementFactory;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/** Work is counted in reads and in allocated bytes, which a busy machine does not change. */
class CostTest {
  @Test
  void aWriteReachesTheWatchersAtAboveAndBelowItOnceAndInOrder() {
    ClientListeners listeners = new ClientListeners(() -> true);
    List<String> heard = new ArrayList<>();
    for (String path : List.of("a.b.c", "a.x", "", "a.b", "ab", "a", "z")) {
      listeners.watchers.add(Path.parse(path), ignored -> heard.add(path));
    }
    listeners.changed(List.of(Path.of("a", "b"), Path.of("z")));
    listeners.runDue();
    assertThat(heard).containsExactly("a.b.c", "", "a.b", "a", "z");
  }

  @Test
  void watchersOfOtherPathsCostAWriteNothing() {
    long alone = bytesForWrites(0);
    assertThat(bytesForWrites(500)).isLessThan(alone * 3);
  }

  private static long bytesForWrites(int otherWatchers) {
    ClientListeners listeners = new ClientListeners(() -> true);
    for (int i = 0; i < otherWatchers; i++) {
      listeners.watchers.add(Path.of("other" + i), ignored -> {});
    }
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    for (int i = 0; i < 10_000; i++) {
      listeners.changed(List.of(Path.of("log", "" + i)));
    }
    return threads.getCurrentThreadAllocatedBytes() - before;
  }

  @Test
  void writesOfDataDoNotMakeTheNamespaceBeSearchedForFunctionsAgain() {
    AtomicInteger reads = new AtomicInteger();
    ClientFunctionId function = new ClientFunctionId(1);
    NamespaceReplica replica = new NamespaceReplica();
    replica.overwrite(Path.of("log"), new ArrayList<>());
    replica.overwrite(
        Path.of("bystander"),
        new AbstractList<Object>() {
          @Override
          public Object get(int index) {
            return reads.incrementAndGet();
          }

          @Override
          public int size() {
            return 1;
          }
        });
    for (int i = 0; i < 10_000; i++) {
      replica.overwrite(Path.of("log", "" + i), i);
      assertThat(replica.holds(function)).isFalse();
    }
    assertThat(reads).hasValue(1);

    replica.overwrite(Path.of("tools"), Map.of("f", function));
    assertThat(replica.holds(function)).isTrue();
    replica.overwrite(Path.of("tools"), Trees.ABSENT);
    assertThat(replica.holds(function)).isFalse();
    replica.overwrite(Path.of("f"), function);
    assertThat(replica.holds(function)).isTrue();
    replica.overwrite(Path.of("f", "below"), 1);
    assertThat(replica.holds(function)).isFalse();
  }
}
