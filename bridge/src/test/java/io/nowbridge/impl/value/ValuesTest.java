package io.nowbridge.impl.value;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import com.fasterxml.jackson.core.type.TypeReference;
import com.fasterxml.jackson.databind.JsonNode;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.wire.WireJsonReader;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class ValuesTest {
  private final Values values = new Values(new FakeFunctions(), 4);

  enum Suit {
    HEARTS,
    @JsonProperty("spades")
    SPADES
  }

  record Point(int x, int y) {}

  record Nothing() {}

  record Everything(
      Instant at,
      Buffer data,
      Optional<Point> point,
      Optional<String> none,
      Suit suit,
      long big,
      double odd,
      JsonObject json,
      JsonArray array,
      RemoteFunction done) {}

  record Age(int years) {
    Age {
      if (years < 0) {
        throw new IllegalStateException("secret");
      }
      if (years > 200) {
        throw new NowException("too_old", "Nobody is that old");
      }
    }
  }

  record Typed(@JsonTypeInfo(use = JsonTypeInfo.Id.CLASS) Object any) {}

  static class Link {
    public Link next;
  }

  static class Tripwire {
    static {
      System.setProperty("nowbridge.tripwire", "loaded");
    }
  }

  @Test
  void theWholeValueTableWorksInsideARecord() {
    String wire =
        "{'at':{'$date':5},'data':{'$bytes':'AQI='},'point':{'x':1,'y':2},'none':null,"
            + "'suit':'spades','big':{'$big':'9223372036854775807'},'odd':{'$num':'NaN'},"
            + "'json':{'$$k':{'$date':7}},'array':[1,null],'done':{'$ref':'a.1.p'}}";
    Everything read = values.fromTree(tree(wire), Everything.class);
    assertThat(read.at()).isEqualTo(Instant.ofEpochMilli(5));
    assertThat(read.data().getBytes()).containsExactly(1, 2);
    assertThat(read.point()).contains(new Point(1, 2));
    assertThat(read.none()).isEmpty();
    assertThat(read.big()).isEqualTo(Long.MAX_VALUE);
    assertThat(read.json().getInstant("$k")).isEqualTo(Instant.ofEpochMilli(7));
    assertThat(wire(read)).isEqualTo(wire);
  }

  @Test
  void otherJavaValuesBecomeWhatAPageWouldExpect() {
    NowFunction function = call -> null;
    assertThat(wire(List.of(0.1f, (short) 2, 'c', new BigDecimal("1.5"), Set.of(1), new int[] {3})))
        .isEqualTo("[0.1,2,'c',1.5,[1],[3]]");
    assertThat(wire(Map.of(1, function))).isEqualTo("{'1':{'$ref':'here.1.proof'}}");
    assertThat(wire(new Nothing())).isEqualTo("{}");
    for (Object value :
        List.of(UUID.randomUUID(), LocalDate.of(2020, 2, 29), Duration.ofSeconds(90))) {
      assertThat(values.toTree(value)).isEqualTo(value.toString());
      assertThat(values.fromTree(value.toString(), value.getClass())).isEqualTo(value);
    }
    assertThat(wire(values.fromTree(tree("{'a':[{'$date':1}]}"), JsonNode.class)))
        .isEqualTo("{'a':[{'$date':1}]}");
  }

  @Test
  void onlyANowExceptionKeepsItsMessage() {
    assertThat(wire(List.of(new NowException("TypeError", "mine", "Shown"))))
        .isEqualTo("[{'$error':{'name':'TypeError','message':'Shown','code':'mine'}}]");
    assertThat(wire(new IllegalStateException("secret")))
        .contains("'code':'internal'")
        .doesNotContain("secret", "IllegalState");
  }

  @Test
  void resultsShareNothingWithTheirInput() {
    byte[] bytes = {1};
    List<Object> list = new ArrayList<>(List.of(bytes));
    Object tree = values.toTree(list);
    bytes[0] = 2;
    list.clear();
    List<?> read = values.fromTree(tree, List.class);
    ((byte[]) read.get(0))[0] = 3;
    read.clear();
    assertThat(wire(tree)).isEqualTo("[{'$bytes':'AQ=='}]");
  }

  @Test
  void serverFunctionsAndDeadHandlesAreLeftOut() {
    Object tree = tree("{'f':{'$server':true},'g':{'$ref':'gone.1.p'},'n':null}");
    assertThat(wire(values.fromTree(tree, Object.class))).isEqualTo("{'n':null}");
    assertThat(values.fromTree(tree("{'$server':true}"), Object.class)).isNull();
  }

  @Test
  void aNullArrayIsOneNullArgument() {
    assertThat(values.toTrees(null)).isEqualTo(Arrays.asList((Object) null));
  }

  @Test
  void aCycleIsRefusedWithItsPathButASharedValueIsNot() {
    Map<String, Object> map = new HashMap<>();
    map.put("a", List.of(0, map));
    Link link = new Link();
    link.next = link;
    JsonObject json = new JsonObject();
    json.put("me", json);
    assertThat(refusal(map)).isEqualTo("bad_argument: A cycle at \"a.1\" cannot be sent");
    assertThat(refusal(link)).isEqualTo("bad_argument: A cycle at \"next\" cannot be sent");
    assertThat(refusal(json)).isEqualTo("bad_argument: A cycle at \"me\" cannot be sent");
    List<Integer> shared = List.of(1);
    assertThat(wire(List.of(shared, shared))).isEqualTo("[[1],[1]]");
  }

  @Test
  void anUnsupportedValueIsRefusedWithItsPath() {
    Runnable lambda = () -> {};
    assertThat(refusal(Map.of("a", List.of(lambda))))
        .isEqualTo("bad_argument: A value of type Runnable at \"a.0\" cannot be sent");
    assertThat(refusal(List.of(Future.succeededFuture()))).contains("A future at \"0\"");
    assertThat(refusal(Instant.MAX)).contains("A date");
    assertThat(refusal(BigInteger.TEN.pow(1000))).contains("1,000 digits");
  }

  @Test
  void nestingIsAllowedUpToTheLimit() {
    Object deepest = List.of(List.of(List.of(new Point(1, 2))));
    assertThat(wire(deepest)).isEqualTo("[[[{'x':1,'y':2}]]]");
    assertThat(refusal(List.of(deepest))).startsWith("too_large");
  }

  @Test
  void numbersConvertWhereNothingIsLost() {
    assertThat(values.fromTree(2.0, int.class)).isEqualTo(2);
    assertThat(values.fromTree(2, double.class)).isEqualTo(2.0);
    assertThat(values.fromTree(2, Long.class)).isEqualTo(2L);
    assertThat(values.fromTree(BigInteger.TWO, int.class)).isEqualTo(2);
    assertThat(values.fromTree(tree("{'x':1.0,'y':2,'more':3}"), Point.class))
        .isEqualTo(new Point(1, 2));
  }

  @Test
  void surprisingCoercionsAreRefused() {
    Object[][] cases = {
      {"'1'", int.class},
      {"1.5", int.class},
      {"null", int.class},
      {"3000000000", Integer.class},
      {"1e18", long.class},
      {"'NaN'", double.class},
      {"1", String.class},
      {"true", String.class},
      {"1", boolean.class},
      {"'true'", Boolean.class},
      {"0", Suit.class},
      {"'0'", Suit.class},
      {"''", Point.class},
      {"{'x':1}", Point.class},
      {"'AQID'", byte[].class},
      {"5", Instant.class},
      {"[1]", JsonObject.class},
      {"{}", RemoteFunction.class},
      {"['1']", int[].class},
      {"[1]", String[].class},
      {"{'$date':1}", String.class},
      {"1e300", float.class},
    };
    for (Object[] wrong : cases) {
      assertThat(complaint((String) wrong[0], (Type) wrong[1])).startsWith("bad_argument: Exp");
    }
  }

  @Test
  void aComplaintNamesSimpleTypesAndThePath() {
    Type points = new TypeReference<List<Point>>() {}.getType();
    assertThat(complaint("[{'x':1,'y':'2'}]", points))
        .isEqualTo("bad_argument: Expected List<Point> with int at \"0.y\", but got text");
    assertThat(complaint("1.5", int.class)).isEqualTo("bad_argument: Expected int, but got 1.5");
  }

  @Test
  void aConstructorCanRefuseButOnlyANowExceptionIsShown() {
    assertThat(complaint("{'years':-1}", Age.class))
        .isEqualTo("bad_argument: Expected Age, which cannot be made from the value");
    assertThat(complaint("{'years':201}", Age.class)).isEqualTo("too_old: Nobody is that old");
  }

  @Test
  void dataNeverLoadsAClass() {
    String name = "'" + Tripwire.class.getName() + "'";
    Type keys = new TypeReference<Map<Class<?>, Integer>>() {}.getType();
    assertThat(complaint(name, Class.class)).startsWith("bad_argument");
    assertThat(complaint("{" + name + ":1}", keys)).startsWith("bad_argument");
    assertThat(complaint("{'any':{'@class':" + name + "}}", Typed.class))
        .startsWith("bad_argument");
    assertThat(System.getProperty("nowbridge.tripwire")).isNull();
  }

  private static Object tree(String wire) {
    byte[] bytes = wire.replace('\'', '"').getBytes(UTF_8);
    return WireJsonReader.TRUSTED.value(bytes, 0, bytes.length);
  }

  private String wire(Object value) {
    return new String(WireJsonWriter.value(values.toTree(value)), UTF_8).replace('"', '\'');
  }

  private String refusal(Object value) {
    NowException e = catchThrowableOfType(NowException.class, () -> values.toTree(value));
    return e.code() + ": " + e.getMessage();
  }

  private String complaint(String wire, Type type) {
    NowException e =
        catchThrowableOfType(NowException.class, () -> values.fromTree(tree(wire), type));
    assertThat(e).as("%s as %s", wire, type).isNotNull();
    return e.code() + ": " + e.getMessage();
  }
}
