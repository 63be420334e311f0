package io.nowbridge.impl.namespace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;

import com.sun.management.ThreadMXBean;
import io.nowbridge.impl.wire.Path;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LayeredClientViewTest {
  private static final String[] KEYS = {"0", "0", "1", "1", "2", "10", "a", "65536"};
  private static final Path LOG = Path.of("log");
  private static final int ITEMS = 2000;

  private final SharedLayer everyone = new SharedLayer();
  private final Map<String, SharedLayer> groups =
      Map.of("everyone", everyone, "red", new SharedLayer(), "blue", new SharedLayer());
  private long time;

  /** A top-level value is built by applying every change below it, with no short cut. */
  @Property(tries = 300, seed = "1")
  void aPathReadsAsThatPartOfTheWholeValue(@ForAll long seed) {
    new LayeredClientViewTest().compareWithWholeValue(new Random(seed));
  }

  private void compareWithWholeValue(Random random) {
    List<MembershipInterval> joined =
        List.of(
            MembershipInterval.since("red", random.nextInt(8)),
            MembershipInterval.since("blue", 8 + random.nextInt(8)));
    OwnLayer own = new OwnLayer();
    LayeredClientView view = view(joined, own);
    LayeredClientView inherited = view(joined, new OwnLayer());
    for (int step = 0; step < 20; step++) {
      changeSomething(random, own);
      List<Path> paths = Stream.generate(() -> randomPath(random)).limit(10).toList();
      for (LayeredClientView each : List.of(view, inherited)) {
        Object whole = each.get(LOG);
        assertEquals(
            paths.stream().map(path -> Trees.at(whole, path.drop(1))).toList(),
            paths.stream().map(each::get).toList(),
            paths::toString);
      }
    }
  }

  private void changeSomething(Random random, OwnLayer own) {
    String group = List.of("everyone", "red", "blue").get(random.nextInt(3));
    Path path = time == 0 ? LOG : randomPath(random);
    switch (random.nextInt(24)) {
      case 0 -> own.apply(OwnLayerEdit.set(path, randomValue(random, 2)));
      case 1 ->
          own.apply(random.nextBoolean() ? OwnLayerEdit.delete(path) : OwnLayerEdit.inherit(path));
      case 2 -> layer(group).setFunction(path, true);
      case 3, 4, 5, 6, 7, 8 -> write(group, LayerChange.Kind.REMOVE, path, null);
      default -> write(group, LayerChange.Kind.SET, path, randomValue(random, 2));
    }
  }

  private static Path randomPath(Random random) {
    String[] keys = new String[random.nextInt(12) == 0 ? 0 : 1 + random.nextInt(5) / 2];
    Arrays.setAll(keys, i -> KEYS[random.nextInt(KEYS.length)]);
    return LOG.concat(Path.of(keys));
  }

  private static Object randomValue(Random random, int depth) {
    return switch (depth == 0 ? 0 : random.nextInt(5)) {
      case 0 -> random.nextInt(1000);
      case 1 -> Map.of(KEYS[random.nextInt(KEYS.length)], randomValue(random, depth - 1));
      default -> Collections.nCopies(random.nextInt(3), randomValue(random, depth - 1));
    };
  }

  @Test
  void anArrayThatIsLongerThanPaddingCanMakeItTakesWritesUpToItsEnd() {
    write("everyone", LayerChange.Kind.SET, LOG, Collections.nCopies(70_000, 0));
    write("everyone", LayerChange.Kind.SET, LOG.child("69999"), 1);
    write("everyone", LayerChange.Kind.SET, LOG.child("70000"), 2);

    assertThat(LayeredClientView.of(everyone).get(LOG.child("69999"))).isEqualTo(1);
    assertThat(LayeredClientView.of(everyone).get(LOG.child("70000"))).isSameAs(Trees.ABSENT);
  }

  @ParameterizedTest
  @CsvSource({"everyone, everyone", "red, red", "everyone, red", "red, everyone"})
  void theItemsOfAnArrayCostAboutAsMuchAsTheKeysOfAMap(String holder, String writer) {
    long forMap = allocatedBy(() -> new LayeredClientViewTest().useItems(holder, writer, Map.of()));
    long forArray =
        allocatedBy(() -> new LayeredClientViewTest().useItems(holder, writer, List.of()));

    assertThat(forArray).isLessThan(3 * forMap);
  }

  private void useItems(String holder, String writer, Object empty) {
    List<MembershipInterval> joined = List.of(MembershipInterval.since("red", 0));
    LayeredClientView view = view(joined, new OwnLayer());
    OwnLayer copy = new OwnLayer();
    copy.apply(OwnLayerEdit.set(LOG, empty));
    LayeredClientView withCopy = view(joined, copy);
    write(holder, LayerChange.Kind.SET, LOG, empty);
    for (int i = 0; i < ITEMS; i++) {
      Path item = LOG.child("" + i);
      Path field = item.child("field");
      assertSame(Trees.ABSENT, view.get(item));
      write(writer, LayerChange.Kind.SET, item, Map.of());
      write(writer, LayerChange.Kind.SET, field, i);
      assertEquals(i, view.get(field));
      assertNull(view.function(field));
      assertEquals(OwnLayerEdit.set(field, i), withCopy.giveWay(field));
      assertEquals(List.of(OwnLayerEdit.delete(field)), withCopy.plan(OwnLayerEdit.delete(field)));
    }
    for (int i = 0; i < ITEMS - 1; i++) {
      write(writer, LayerChange.Kind.REMOVE, LOG.child("" + i), null);
      assertSame(empty instanceof List ? null : Trees.ABSENT, view.get(LOG.child("" + i)));
    }
  }

  private static long allocatedBy(Runnable work) {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    work.run();
    return threads.getCurrentThreadAllocatedBytes() - before;
  }

  private void write(String group, LayerChange.Kind kind, Path path, @Nullable Object value) {
    layer(group).apply(new LayerChange(kind, path, value, new Stamp(++time, "A")));
  }

  private SharedLayer layer(String group) {
    return Objects.requireNonNull(groups.get(group));
  }

  private LayeredClientView view(List<MembershipInterval> joined, OwnLayer own) {
    LayeredClientView.Layers layers =
        new LayeredClientView.Layers() {
          @Override
          public SharedLayer everyone() {
            return everyone;
          }

          @Override
          public SharedLayer of(String group) {
            return layer(group);
          }
        };
    return new LayeredClientView(layers, joined, own);
  }
}
