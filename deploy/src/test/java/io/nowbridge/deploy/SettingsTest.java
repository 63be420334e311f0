package io.nowbridge.deploy;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SettingsTest {
  private static final String CONFIG =
      """
      {
        "port": 9001,
        "join": ["127.0.0.1:5701", "127.0.0.1:5702"],
        "app": {"greeting": "Grüße // not a comment"}
      }
      """;

  @TempDir Path folder;

  private Settings read(byte[] config, Map<String, String> environment, String... flags)
      throws IOException {
    Path file = Files.write(folder.resolve("node.json"), config);
    Map<String, String> all = new HashMap<>(environment);
    all.put("NOWBRIDGE_CONFIG", file.toString());
    return SettingsReader.read(flags, all);
  }

  @Test
  void withNoClusterSettingItIsOnePlainNodeOnLoopback() {
    Settings settings = SettingsReader.read(new String[0], Map.of("NOWBRIDGE_JOIN", ""));
    assertThat(settings.clusterOptions()).isNull();
    assertThat(settings.host).isEqualTo("127.0.0.1");
    assertThat(settings.adminPort).isNull();
  }

  @Test
  void theApiTokenAndTheCollectorAreCheckedAtStart() {
    Map<String, String> mistakes =
        Map.of(
            "--api-token t", "needs --admin-port",
            "--admin-port 1 --api-token ü", "must be printable ASCII",
            "--admin-port 1 --api-token t --admin-token t", "must differ from --admin-token",
            "--otlp-endpoint 127.0.0.1:4318", "must be a URL such as",
            "--otlp-endpoint http://127.0.0.1:4318/v1/traces", "without /v1/traces");
    mistakes.forEach(
        (flags, message) ->
            assertThatIllegalArgumentException()
                .isThrownBy(() -> SettingsReader.read(flags.split(" "), Map.of()))
                .withMessageContaining(message));
    assertThat(SettingsReader.read(new String[0], Map.of()).vertxOptions().getTracingOptions())
        .isNull();
  }

  @Test
  void trustedProxiesComeFromAFlagAVariableOrTheFile() throws IOException {
    byte[] file = "{\"trustedProxies\": [\"::1\"]}".getBytes(UTF_8);
    Map<String, String> variable = Map.of("NOWBRIDGE_TRUSTED_PROXIES", "127.0.0.0/8,::1");

    assertThat(read(file, Map.of()).nowOptions().getTrustedProxies()).containsExactly("::1");
    assertThat(read(file, variable).nowOptions().getTrustedProxies())
        .containsExactly("127.0.0.0/8", "::1");
    assertThat(
            read(file, variable, "--trusted-proxies", "127.0.0.2").nowOptions().getTrustedProxies())
        .containsExactly("127.0.0.2");
  }

  @Test
  void aFlagOverridesAVariableWhichOverridesTheFile() throws IOException {
    String file =
        """
        {"port": 1, "busPort": 1, "cluster-port": 1, "join": "a:1, b:2",
         "now": {"maxDepth": 1, "drainRate": 1}}
        """;
    Settings settings =
        read(
            file.getBytes(UTF_8),
            Map.of("NOWBRIDGE_PORT", "2", "NOWBRIDGE_BUS_PORT", "2"),
            "--port",
            "3",
            "--now",
            "{\"maxDepth\": 3}");

    assertThat(settings.port).isEqualTo(3);
    assertThat(settings.clusterOptions().getBusPort()).isEqualTo(2);
    assertThat(settings.clusterOptions().getPort()).isEqualTo(1);
    assertThat(settings.clusterOptions().getMembers()).containsExactly("a:1", "b:2");
    assertThat(settings.now.getMap()).isEqualTo(Map.of("maxDepth", 3, "drainRate", 1));
  }

  @Test
  void theRoomStoreIsASettingLikeAnyOtherAndOverridesTheOption() throws IOException {
    byte[] file = "{\"roomStore\": \"file\", \"now\": {\"roomStore\": \"now\"}}".getBytes(UTF_8);
    Map<String, String> variable = Map.of("NOWBRIDGE_ROOM_STORE", "variable");
    assertThat(read(file, Map.of()).nowOptions().getRoomStore()).isEqualTo("file");
    assertThat(read(file, variable).nowOptions().getRoomStore()).isEqualTo("variable");
    assertThat(read(file, variable, "--room-store", "flag").nowOptions().getRoomStore())
        .isEqualTo("flag");
  }

  @Test
  void aMistakeNearADatabasesUrlDoesNotShowItsPassword() {
    for (String flags :
        List.of(
            "--room-stor jdbc:postgresql://db/rooms?password=hunter2",
            "--room-stor=postgres://me:hunter2@db/rooms",
            "--port jdbc:postgresql://db/rooms?user=me&password=hunter2",
            "--room-store-password hunter2",
            "--now {roomStore:\"jdbc:postgresql://db/rooms?password=hunter2\"}")) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> SettingsReader.read(flags.split(" "), Map.of()))
          .withMessageContaining(flags.substring(0, 5))
          .withMessageNotContaining("hunter2");
    }
  }

  @Test
  void aKubernetesServiceLinkIsNotAPort() {
    Map<String, String> environment = Map.of("NOWBRIDGE_PORT", "tcp://127.0.0.1:80");
    assertThat(SettingsReader.read(new String[0], environment).port).isEqualTo(8080);
  }

  @Test
  void aConfigFileReadsTheSameHoweverItWasSaved() throws IOException {
    List<byte[]> forms =
        List.of(
            CONFIG.getBytes(UTF_8),
            ('\uFEFF' + CONFIG).getBytes(UTF_8),
            ('\uFEFF' + CONFIG).getBytes(UTF_16LE),
            ('\uFEFF' + CONFIG).getBytes(UTF_16BE),
            CONFIG.getBytes(UTF_16LE),
            CONFIG.replace("\n", "\r\n").getBytes(UTF_8),
            ("// one\n# two\n" + CONFIG.replace("9001", "/* three */ 9001")).getBytes(UTF_8),
            CONFIG.replace("\"]", "\",]").replace("}\n}", "},\n}").getBytes(UTF_8));
    for (byte[] form : forms) {
      Settings settings = read(form, Map.of());
      assertThat(settings.port).isEqualTo(9001);
      assertThat(settings.join).containsExactly("127.0.0.1:5701", "127.0.0.1:5702");
      assertThat(settings.app.getString("greeting")).isEqualTo("Grüße // not a comment");
    }
  }

  @Test
  void everyCoreServesThePortButAVerticleIsCopiedOnlyOnRequest() throws Exception {
    Settings usual = read("{}".getBytes(UTF_8), Map.of());
    assertThat(usual.loops()).isEqualTo(Runtime.getRuntime().availableProcessors());
    assertThat(usual.verticles()).isEqualTo(1);

    Settings three = read("{\"instances\": 3}".getBytes(UTF_8), Map.of());
    assertThat(List.of(three.loops(), three.verticles())).containsOnly(3);
  }

  @Test
  void aBrokenConfigFileGetsTheCauseAndTheLine() {
    Map.of(
            CONFIG.getBytes(ISO_8859_1),
            "line 4: the text is not UTF-8",
            CONFIG.replace("9001,", "9001").getBytes(UTF_8),
            "line 3: Unexpected character",
            CONFIG.replace("join", "port").getBytes(UTF_8),
            "line 3: Duplicate field 'port'",
            (CONFIG + "{}").getBytes(UTF_8),
            "line 6: there is more after",
            new byte[0],
            "line 1: expected an object",
            CONFIG.replace("port", "prot").getBytes(UTF_8),
            "Unknown option \"prot\"",
            CONFIG.replace("9001", "true").getBytes(UTF_8),
            "port must be a whole number")
        .forEach(
            (content, message) ->
                assertThatIllegalArgumentException()
                    .isThrownBy(() -> read(content, Map.of()))
                    .withMessageContainingAll("node.json", message));
  }

  @Test
  void aBadFlagOrVariableIsNamed() {
    Map.of(
            "--prot 1", "--prot",
            "--port x", "'x' is not an int",
            "--port 70000", "--port must be 0 to 65535",
            "--instances 0", "--instances must be 1 to",
            "--pages no-such-folder", "no-such-folder is not a directory",
            "--config no-such-file", "no-such-file does not exist",
            "--admin-token t", "need --admin-port",
            "--admin-port 8080", "are both 8080",
            "--now {", "--now")
        .forEach(
            (flags, message) ->
                assertThatIllegalArgumentException()
                    .isThrownBy(() -> SettingsReader.read(flags.split(" "), Map.of()))
                    .withMessageContaining(message));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> SettingsReader.read(new String[0], Map.of("NOWBRIDGE_BUS_PORT", "x")))
        .withMessageContaining("NOWBRIDGE_BUS_PORT must be a whole number");
  }
}
