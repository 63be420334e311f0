package io.nowbridge.impl.room.common;

import io.nowbridge.NowException;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.Objects;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The errors of rooms, and the check of their names. */
public final class RoomErrors {
  public static final String NOT_MEMBER = "not_member";
  public static final String EVICTED = "evicted";
  public static final String DELETED = "deleted";
  public static final String CANCELLED = "cancelled";
  public static final String FULL = "full";
  public static final String ROOM_FULL = "room_full";
  public static final int MAX_NAME = 256;

  private static final Pattern TYPE = Pattern.compile("[\\w.-]{1,64}");

  private RoomErrors() {}

  public static String checkType(String type) {
    if (!TYPE.matcher(type).matches()) {
      throw ErrorCodes.badArgument("A type of room is 1 to 64 of A-Z a-z 0-9 . _ -");
    }
    return type;
  }

  public static String checkTask(String name) {
    if (!TYPE.matcher(name).matches()) {
      throw ErrorCodes.badArgument("A task's name is 1 to 64 of A-Z a-z 0-9 . _ -");
    }
    return name;
  }

  public static NowException mustUpgrade(String feature) {
    return new NowException(
        ErrorCodes.UNAVAILABLE, "Every node must be upgraded before rooms can use " + feature);
  }

  public static NowException cannotLoad() {
    return new NowException(ErrorCodes.UNAVAILABLE, "The room cannot be loaded");
  }

  public static boolean isCannotLoad(@Nullable NowException error) {
    return error != null && Objects.equals(error.getMessage(), cannotLoad().getMessage());
  }

  public static RoomStore.Key checkKey(String type, String id) {
    if (id.isEmpty()
        || id.codePointCount(0, id.length()) > MAX_NAME
        || id.codePoints()
            .anyMatch(
                c -> Character.isISOControl(c) || Character.getType(c) == Character.SURROGATE)) {
      throw ErrorCodes.badArgument(
          "A room's id is 1 to " + MAX_NAME + " characters, none of them a control character");
    }
    return new RoomStore.Key(checkType(type), id);
  }

  public static NowException noFunctions() {
    return ErrorCodes.badArgument("A room keeps values only, so it cannot take or give a function");
  }

  /** The room's name, safe for a log. */
  public static String name(RoomStore.Key key) {
    return key.type() + " " + ErrorCodes.quote(key.id());
  }

  public static NowException ended(String code) {
    return new NowException(
        code,
        switch (code) {
          case EVICTED -> "The room has ended this membership";
          case DELETED -> "The room was deleted";
          case ErrorCodes.TIMEOUT -> "The join had no answer in time";
          default -> "Only a member of the room can do that";
        });
  }

  public static NowException noSuchRoom(String type) {
    return new NowException(
        "no_such_room", "No node has rooms of the type " + ErrorCodes.quote(type));
  }

  public static NowException overloaded(String message) {
    return new NowException("overloaded", message);
  }

  public static NowException tooLarge(String what, long limit) {
    return new NowException(ErrorCodes.TOO_LARGE, what + " may be at most " + limit + " bytes");
  }
}
