package io.nowbridge.spring;

import io.nowbridge.NowOptions;
import io.nowbridge.RoomOptions;
import io.nowbridge.impl.config.OptionRules;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.core.env.Environment;

/**
 * The settings under {@code nowbridge} in the application's properties. The options are bound by
 * their setters, so a new option needs no change here.
 */
record NowBridgeProperties(
    @DefaultValue Server server,
    @DefaultValue NowOptions options,
    @DefaultValue Map<String, Object> client,
    @DefaultValue Map<String, RoomOptions> rooms,
    @Nullable Cluster cluster,
    @DefaultValue("true") boolean exposeBeans) {

  record Server(
      boolean samePort,
      @Nullable String address,
      @DefaultValue("8090") int port,
      @Nullable Integer eventLoops,
      @DefaultValue("50") int workers,
      @DefaultValue("16") int roomThreads) {}

  /** Not ClusterOptions itself, whose jar is optional. */
  record Cluster(
      @Nullable String name,
      @Nullable List<String> members,
      @Nullable String host,
      @Nullable String advertise,
      @Nullable Integer port,
      @Nullable String dns,
      @Nullable Integer busPort,
      @Nullable String busCert,
      @Nullable String busKey,
      @Nullable String busCa,
      @Nullable String hazelcastFile) {}

  static NowBridgeProperties read(Environment environment) {
    NowBridgeProperties settings =
        Binder.get(environment)
            .bindOrCreate(
                "nowbridge",
                Bindable.of(NowBridgeProperties.class),
                new StrictBinding(environment));
    settings.options.setClient(
        ClientSettings.read(environment, settings.client, settings.server.samePort));
    settings.check();
    return settings;
  }

  private void check() {
    require(server.port >= 0 && server.port <= 65_535, "port", "0 to 65535");
    require(server.eventLoops == null || server.eventLoops > 0, "event-loops", "positive");
    require(server.workers > 0, "workers", "positive");
    require(server.roomThreads > 0 && server.roomThreads <= 1024, "room-threads", "1 to 1024");
    try {
      OptionRules.check(options);
    } catch (IllegalArgumentException e) {
      throw SetupException.inSettings("nowbridge.options", e);
    }
  }

  private static void require(boolean condition, String key, String rule) {
    if (!condition) {
      throw new SetupException(
          "nowbridge.server." + key + " must be " + rule, "Correct it, or leave it out.");
    }
  }
}
