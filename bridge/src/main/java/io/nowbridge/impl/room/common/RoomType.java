package io.nowbridge.impl.room.common;

import io.nowbridge.Client;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.RoomOptions;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.config.OptionRules;
import io.nowbridge.impl.protocol.RoomMember;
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
    Function<RoomMember, Client> clients) {
  public RoomType {
    RoomErrors.checkType(name);
    RoomClassCheck.check(factory);
    options = new RoomOptions(options);
    OptionRules.require(options.getHistorySize() >= 0, "historySize must not be negative");
    OptionRules.require(options.getPresenceSize() >= 0, "presenceSize must not be negative");
    OptionRules.require(options.getHistoryAge() > 0, "historyAge must be positive");
    OptionRules.require(options.getIdleTimeout() > 0, "idleTimeout must be positive");
    OptionRules.require(options.getStoredTimeout() > 0, "storedTimeout must be positive");
    OptionRules.require(options.getMaxStateSize() > 0, "maxStateSize must be positive");
    OptionRules.require(options.getMaxPostSize() > 0, "maxPostSize must be positive");
    OptionRules.require(options.getMaxMembers() > 0, "maxMembers must be positive");
    OptionRules.require(options.getMaxQueue() > 0, "maxQueue must be positive");
    OptionRules.require(options.getSlowHandler() > 0, "slowHandler must be positive");
  }
}
