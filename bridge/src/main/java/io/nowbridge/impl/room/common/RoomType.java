package io.nowbridge.impl.room.common;

import io.nowbridge.Client;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.RoomOptions;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.config.OptionRules;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.store.RoomStore;
import java.util.List;
import java.util.function.Function;

/**
 * One verticle instance's code for a type of room.
 *
 * @param clients makes the {@link Client} that handlers see of a member
 */
public record RoomType(
    String name,
    Function<Room, ? extends RoomLogic> factory,
    RoomOptions options,
    VerticleScope scope,
    Function<RoomMember, Client> clients,
    TickPhases tickPhases) {
  /** No type of the application's can end in this. */
  private static final String DIRECTORY = "@list";

  private static final long DIRECTORY_IDLE_TIMEOUT = 600_000;

  public RoomType {
    RoomClassCheck.check(factory);
    options = new RoomOptions(options);
    OptionRules.require(options.getHistorySize() >= 0, "historySize must not be negative");
    OptionRules.require(options.getPresenceSize() >= 0, "presenceSize must not be negative");
    OptionRules.require(options.getSaveInterval() >= 0, "saveInterval must not be negative");
    OptionRules.require(options.getHistoryAge() > 0, "historyAge must be positive");
    OptionRules.require(options.getIdleTimeout() > 0, "idleTimeout must be positive");
    OptionRules.require(options.getStoredTimeout() > 0, "storedTimeout must be positive");
    OptionRules.require(options.getMaxStateSize() > 0, "maxStateSize must be positive");
    OptionRules.require(options.getMaxPostSize() > 0, "maxPostSize must be positive");
    OptionRules.require(options.getMaxMembers() > 0, "maxMembers must be positive");
    OptionRules.require(options.getMaxQueue() > 0, "maxQueue must be positive");
    OptionRules.require(options.getSlowHandler() > 0, "slowHandler must be positive");
    OptionRules.require(options.getVersion() > 0, "version must be positive");
    OptionRules.require(options.getMaxTaskAttempts() > 0, "maxTaskAttempts must be positive");
  }

  public RoomType(
      String name,
      Function<Room, ? extends RoomLogic> factory,
      RoomOptions options,
      VerticleScope scope,
      Function<RoomMember, Client> clients) {
    this(name, factory, options, scope, clients, new TickPhases());
  }

  /** The room that keeps the listings of a type. */
  public static RoomStore.Key directoryOf(String type) {
    return new RoomStore.Key(type + DIRECTORY, "all");
  }

  public static boolean isDirectory(String type) {
    return type.endsWith(DIRECTORY);
  }

  /** The type whose rooms a directory lists. */
  public static String listedBy(RoomStore.Key directory) {
    return directory.type().substring(0, directory.type().length() - DIRECTORY.length());
  }

  /** The type of this type's directory, which runs none of the application's code. */
  public RoomType directory() {
    RoomOptions own = new RoomOptions().setIdleTimeout(DIRECTORY_IDLE_TIMEOUT);
    List<String> keys = options.getMatchBy();
    if (keys != null) {
      own.setMatchBy(keys.toArray(String[]::new));
    }
    return new RoomType(name + DIRECTORY, room -> join -> {}, own, scope, clients, tickPhases);
  }
}
