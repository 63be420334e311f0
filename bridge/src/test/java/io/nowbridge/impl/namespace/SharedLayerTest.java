package io.nowbridge.impl.namespace;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonReader;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.ToLongFunction;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class SharedLayerTest {
  private static final String[] KEYS = {"a", "b", "0", "1"};

  @Property(tries = 2000, seed = "1")
  void replicasAgreeWithAPlainTreeWhateverOrderChangesArriveIn(@ForAll long seed) {
    Random random = new Random(seed);
    List<LayerChange> changes = new ArrayList<>();
    Object plain = new LinkedHashMap<String, Object>();
    for (int time = 1; time <= 12; time++) {
      LayerChange change = randomChange(random, time);
      changes.add(change);
      boolean isSet = change.kind() == LayerChange.Kind.SET;
      plain = Trees.write(plain, change.path(), isSet ? Trees.copy(change.value()) : Trees.ABSENT);
    }
    SharedLayer inOrder = replica(changes);
    Collections.shuffle(changes, random);

    Object expected = LayeredClientView.of(inOrder).get(Path.ROOT);
    assertThat(LayeredClientView.of(replica(changes)).get(Path.ROOT)).isEqualTo(expected);
    assertThat(LayeredClientView.of(replica(inOrder.toShare())).get(Path.ROOT)).isEqualTo(expected);
    if (changes.stream().noneMatch(change -> change.value() instanceof List<?>)) {
      assertThat(expected).isEqualTo(plain);
    }
  }

  @Property(tries = 5000, seed = "1")
  void aLateMemberAndALateNodeListKeysAsAPageThatSawEachWrite(@ForAll long seed) {
    Random random = new Random(seed);
    SharedLayer layer = new SharedLayer();
    Object page = new LinkedHashMap<String, Object>();
    for (int time = 1; time <= 30; time++) {
      LayerChange change = randomChange(random, time);
      if (!(change.value() instanceof List<?>)) {
        boolean isSet = change.kind() == LayerChange.Kind.SET;
        page = Trees.write(page, change.path(), isSet ? Trees.copy(change.value()) : Trees.ABSENT);
        layer.apply(change);
      }
    }
    SharedLayer late =
        replica(
            layer.toShare().stream()
                .map(
                    change ->
                        LayerChange.fromTree(
                            WireJsonReader.TRUSTED.line(WireJsonWriter.value(change.toTree()))))
                .toList());

    for (String key : KEYS) {
      String expected = String.valueOf(Trees.child(page, key));
      assertThat(String.valueOf(LayeredClientView.of(layer).get(Path.of(key)))).isEqualTo(expected);
      assertThat(String.valueOf(LayeredClientView.of(late).get(Path.of(key)))).isEqualTo(expected);
    }
  }

  @Property(tries = 1000, seed = "1")
  void theLatestChangesAndTheTopKeysAreThoseThatAScanFinds(@ForAll long seed) {
    Random random = new Random(seed);
    SharedLayer layer = new SharedLayer();
    for (int step = 0; step < 20; step++) {
      LayerChange change = randomChange(random, step);
      Stamp stamp = new Stamp(random.nextInt(20), random.nextBoolean() ? "A" : "B");
      change = new LayerChange(change.kind(), change.path(), change.value(), stamp);
      layer.apply(change);
      if (change.kind() == LayerChange.Kind.REMOVE && random.nextBoolean()) {
        layer.forget(change);
      }
    }
    long cursorOfA = random.nextInt(20);
    ToLongFunction<String> cursors = origin -> origin.equals("A") ? cursorOfA : 10;

    assertThat(layer.changesAfter(cursors))
        .isSortedAccordingTo(Comparator.comparingLong(change -> change.stamp().time()))
        .containsExactlyInAnyOrderElementsOf(
            layer.changes().stream()
                .filter(change -> change.kind() != LayerChange.Kind.BRANCH)
                .filter(
                    change -> change.stamp().time() > cursors.applyAsLong(change.stamp().origin()))
                .toList());
    assertThat(layer.topKeys())
        .hasSameElementsAs(
            layer.changes().stream()
                .filter(change -> change.kind() != LayerChange.Kind.REMOVE)
                .map(change -> change.path().key(0))
                .toList());
  }

  @Test
  void aForgottenRemovalDoesNotBringBackAKeyOfAValueAboveIt() {
    LayerChange removal =
        new LayerChange(LayerChange.Kind.REMOVE, Path.of("a", "b"), null, new Stamp(2, "A"));
    SharedLayer layer =
        replica(
            List.of(
                new LayerChange(
                    LayerChange.Kind.SET, Path.of("a"), Map.of("b", 1), new Stamp(1, "A")),
                removal));

    layer.forget(removal);

    assertThat(LayeredClientView.of(layer).get(Path.of("a"))).isEqualTo(Map.of());
  }

  @Test
  void aLayerWhoseValuesWereRemovedHoldsNothingOnceTheRemovalIsForgotten() {
    LayerChange removal =
        new LayerChange(LayerChange.Kind.REMOVE, Path.of("a"), null, new Stamp(2, "A"));
    SharedLayer layer =
        replica(
            List.of(
                new LayerChange(LayerChange.Kind.SET, Path.of("a", "b"), 1, new Stamp(1, "A")),
                removal));

    layer.forget(removal);

    assertThat(layer.isEmpty()).isTrue();
  }

  private static SharedLayer replica(List<LayerChange> changes) {
    SharedLayer layer = new SharedLayer();
    changes.forEach(layer::apply);
    return layer;
  }

  private static LayerChange randomChange(Random random, long time) {
    String[] keys = new String[1 + random.nextInt(3)];
    Arrays.setAll(keys, i -> KEYS[random.nextInt(KEYS.length)]);
    Object value =
        switch (random.nextInt(12)) {
          case 0 -> List.of(Map.of("a", time), time);
          case 1, 2, 3 -> Map.of("a", Map.of("b", time), "b", time);
          default -> time;
        };
    Stamp stamp = new Stamp(time, "A");
    return random.nextInt(4) == 0
        ? new LayerChange(LayerChange.Kind.REMOVE, Path.of(keys), null, stamp)
        : new LayerChange(LayerChange.Kind.SET, Path.of(keys), value, stamp);
  }
}
