package io.nowbridge.impl.value;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.ClientFunctionId;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.LineSplitter;
import io.nowbridge.impl.wire.WireJsonReader;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.math.BigInteger;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.PropertyDefaults;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;

@PropertyDefaults(tries = 400, edgeCases = EdgeCasesMode.NONE)
class RoundTripTest {
  private final Values values = new Values(new FakeFunctions(), 64);

  @Property
  void aTreeSurvivesTheWireWhereverTheFramesAreCut(
      @ForAll("trees") Object tree, @ForAll @IntRange(min = 1, max = 40) int frame) {
    byte[] line = WireJsonWriter.line("ok", tree);
    List<Object> read = new ArrayList<>();
    LineSplitter splitter = new LineSplitter(line.length - 1);
    for (int at = 0; at < line.length; at += frame) {
      splitter.feed(
          Arrays.copyOfRange(line, at, Math.min(line.length, at + frame)),
          (bytes, offset, length) ->
              read.add(WireJsonReader.TRUSTED.line(bytes, offset, length).get(1)));
    }
    assertThat(comparable(read)).isEqualTo(Arrays.asList(comparable(tree)));
  }

  @Property
  void aValueReadAsObjectAndSentOnArrivesAsItCame(@ForAll("trees") Object tree) {
    Object again = values.toTree(values.fromTree(tree, Object.class));
    assertThat(comparable(again)).isEqualTo(comparable(tree));
  }

  @Provide
  Arbitrary<Object> trees() {
    return tree(3);
  }

  private static Arbitrary<Object> tree(int depth) {
    if (depth == 0) {
      return leaves();
    }
    Arbitrary<Object> inner = tree(depth - 1);
    return Arbitraries.oneOf(
        leaves(), inner.list().ofMaxSize(4), Arbitraries.maps(texts(), inner).ofMaxSize(4));
  }

  private static Arbitrary<Object> leaves() {
    return Arbitraries.<Object>oneOf(
            texts(),
            Arbitraries.of(true, false),
            Arbitraries.integers(),
            Arbitraries.longs().between(1L << 31, WireJsonWriter.MAX_SAFE_INTEGER),
            Arbitraries.longs().map(Double::longBitsToDouble),
            Arbitraries.of(-0.0, 2.0, Double.NaN, Double.NEGATIVE_INFINITY),
            Arbitraries.longs().map(n -> BigInteger.valueOf(n).pow(3)),
            Arbitraries.longs().between(-(1L << 52), 1L << 52).map(Instant::ofEpochMilli),
            Arbitraries.bytes().array(byte[].class).ofMaxSize(8),
            Combinators.combine(texts(), texts(), texts()).as(NowException::new),
            Arbitraries.integers().greaterOrEqual(1).map(ClientFunctionId::new),
            Arbitraries.integers().greaterOrEqual(1).map(n -> new FunctionHandle("a-1", n, "p_2")))
        .injectNull(0.05);
  }

  /** Any UTF-16 at all, lone surrogates included, and text that looks like a marker. */
  private static Arbitrary<String> texts() {
    return Arbitraries.oneOf(
        Arbitraries.strings().withCharRange('\0', '\uffff').ofMaxLength(8),
        Arbitraries.of("$", "$$", "$date", "$$fn", "$ref", "__proto__", "", "\n", "😀", "\"\\"));
  }

  /** The tree in a form whose {@code equals} looks at contents. */
  private static Object comparable(Object tree) {
    if (tree instanceof List<?> items) {
      return items.stream().map(RoundTripTest::comparable).toList();
    } else if (tree instanceof Map<?, ?> fields) {
      Map<Object, Object> copy = new LinkedHashMap<>();
      fields.forEach((key, value) -> copy.put(key, comparable(value)));
      return copy;
    } else if (tree instanceof byte[] bytes) {
      return Map.entry("bytes", HexFormat.of().formatHex(bytes));
    } else if (tree instanceof NowException error) {
      return Map.entry("error", List.of(error.name(), error.code(), error.getMessage()));
    }
    return tree;
  }
}
