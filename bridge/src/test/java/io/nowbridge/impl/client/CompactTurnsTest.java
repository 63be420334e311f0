package io.nowbridge.impl.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.CompactTurns;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomMessageEncoder;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonReader;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;

/** The server's compact turns, as the Java client reads them. */
class CompactTurnsTest {
  private static final RoomMessageEncoder PLAIN = new RoomMessageEncoder("game", "1");

  private static String text(Object tree) {
    return new String(WireJsonWriter.value(tree), StandardCharsets.UTF_8);
  }

  private static String decode(CompactTurnDecoder decoder, MessageFields line) {
    MessageFields turn = new MessageFields(line.items().subList(2, line.size()));
    return text(decoder.decode(turn).stream().map(MessageFields::items).toList());
  }

  private static void assertMalformed(Throwable thrown) {
    assertThat(thrown)
        .isInstanceOfSatisfying(
            NowException.class, e -> assertThat(e.code()).isEqualTo("malformed"));
  }

  @TestFactory
  Stream<DynamicTest> theExamplesAreReadAsTheProtocolSays() throws IOException {
    byte[] file = Files.readAllBytes(Paths.get("../docs/compact-turn-examples.json"));
    MessageFields examples = WireJsonReader.TRUSTED.line(file);
    assertThat(examples.size()).isPositive();
    return Stream.iterate(0, i -> i < examples.size(), i -> i + 1)
        .map(i -> examples.pick(i, "name", "turns", "last"))
        .map(example -> dynamicTest(example.text(0), () -> check(example.rows(1), example.get(2))));
  }

  private static void check(List<MessageFields> turns, Object expected) {
    CompactTurnDecoder decoder = new CompactTurnDecoder();
    turns.subList(0, turns.size() - 1).forEach(turn -> decode(decoder, turn));
    MessageFields last = turns.get(turns.size() - 1);
    if (expected.equals("malformed")) {
      assertMalformed(catchThrowable(() -> decode(decoder, last)));
    } else {
      assertThat(decode(decoder, last)).isEqualTo(text(expected));
    }
  }

  @Provide
  Arbitrary<List<List<RoomEffect>>> turns() {
    Arbitrary<Path> paths =
        Arbitraries.of("a", "b", "$c", "d.e")
            .array(String[].class)
            .ofMinSize(1)
            .ofMaxSize(2)
            .map(Path::of);
    Arbitrary<EncodedValue> values =
        Arbitraries.<Object>of(1, -2.5, "set", List.of("a"), Map.of("$k", true), new byte[] {1})
            .injectNull(0.1)
            .map(EncodedValue::new);
    Arbitrary<RoomEffect> effects =
        Combinators.combine(Arbitraries.integers().between(0, 11), paths, values)
            .as(CompactTurnsTest::effect);
    return effects.list().ofMaxSize(12).list().ofMaxSize(12);
  }

  private static RoomEffect effect(int kind, Path path, EncodedValue value) {
    RoomEffect.Write set = new RoomEffect.Write(false, RoomEffect.Edit.SET, path, value);
    return switch (kind) {
      case 7 -> new RoomEffect.Write(false, RoomEffect.Edit.DEL, path, value);
      case 8 -> new RoomEffect.Write(false, RoomEffect.Edit.APPEND, path, value);
      case 9 -> new RoomEffect.Write(true, RoomEffect.Edit.SET, path.child("secret"), value);
      case 10 ->
          new RoomEffect.PrivateWrite(
              "ada", new RoomEffect.Write(false, RoomEffect.Edit.SET, path.child("secret"), value));
      case 11 -> new RoomEffect.Send("bob", path, new EncodedValue(List.of()));
      default -> set;
    };
  }

  @Property(tries = 300)
  void everyMemberReadsWhatThePlainTurnSays(
      @ForAll("turns") List<List<RoomEffect>> turns,
      @ForAll @IntRange(max = 4_000) int maxHeap,
      @ForAll @IntRange(max = 12) int bobArrives) {
    CompactTurns encoder = new CompactTurns();
    Map<String, CompactTurnDecoder> members =
        new HashMap<>(Map.of("ada", new CompactTurnDecoder()));
    for (int seq = 0; seq < turns.size(); seq++) {
      if (seq == bobArrives) {
        encoder.clear();
        members.put("bob", new CompactTurnDecoder());
      }
      RoomOutput.Turn turn = new RoomOutput.Turn(seq, turns.get(seq));
      CompactTurns.Packed packed = encoder.pack(turn, maxHeap);
      assertThat(encoder.heapBytes()).isLessThanOrEqualTo(maxHeap);
      members.forEach(
          (id, decoder) -> {
            byte[] plain = PLAIN.turn(turn, id);
            byte[] compact = packed.encode(3, id);
            assertThat(compact == null).isEqualTo(plain == null);
            if (compact != null) {
              MessageFields line = WireJsonReader.TRUSTED.line(compact);
              assertThat(decode(decoder, line))
                  .isEqualTo(text(WireJsonReader.TRUSTED.line(plain).get(5)));
              assertThat(id.equals("bob") && text(line.items()).contains("secret")).isFalse();
            }
          });
    }
  }

  @Provide
  Arbitrary<List<Object>> junk() {
    Arbitrary<Object> atoms =
        Arbitraries.<Object>of(0, 1, 2, -1, 0.5, 1L << 40, "x", List.of("x"), List.of(), Map.of())
            .injectNull(0.1);
    return Arbitraries.<Object>oneOf(atoms, atoms.list().ofMaxSize(3)).list().ofMaxSize(4);
  }

  @Property(tries = 300)
  void anythingElseIsReadOrRefusedAsMalformed(@ForAll("junk") List<Object> items) {
    List<Object> turn = new ArrayList<>(List.of(1, 0, List.of(List.of("x"), 1)));
    turn.addAll(items);
    Throwable thrown =
        catchThrowable(() -> new CompactTurnDecoder().decode(new MessageFields(turn)));
    if (thrown != null) {
      assertMalformed(thrown);
    }
  }
}
