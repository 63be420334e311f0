package io.nowbridge.impl.protocol;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Encodes the messages that one room sends to pages. */
public record RoomMessageEncoder(String type, String id) {
  /** A member, as presence lists it. */
  public static Object member(
      String clientId, @Nullable String userId, boolean away, @Nullable Object data) {
    return object("clientId", clientId, "userId", userId, "away", away, "data", data);
  }

  public static EncodedValue count(int count) {
    return new EncodedValue(object("count", count));
  }

  public static EncodedValue everyone(List<Object> members) {
    return new EncodedValue(object("count", members.size(), "all", members));
  }

  public static EncodedValue changes(int count, List<Object> changed, List<String> gone) {
    return new EncodedValue(object("count", count, "changed", changed, "gone", gone));
  }

  public static EncodedValue memberPage(List<Object> members, boolean more) {
    return new EncodedValue(object("items", members, "more", more));
  }

  /** An alias of 0 stands for none. */
  public byte[] state(RoomOutput.State state, long alias) {
    RoomOutput.Position at = state.at();
    Map<String, @Nullable Object> fields =
        object("epoch", at.epoch(), "seq", at.seq(), "post", at.post(), "values", state.values());
    fields.put("functions", state.functions());
    fields.put("posts", RoomLogEntry.each(state.posts().items(), RoomEffect.Post::item));
    fields.put("more", state.posts().more());
    fields.put("presence", state.presence());
    if (state.posts().trimmed()) {
      fields.put("trimmed", true);
    }
    if (state.incarnation() != null) {
      fields.put("incarnation", state.incarnation());
    }
    return line("state", state.number(), withAlias(fields, alias));
  }

  public byte[] attached(RoomOutput.Attached attached, long alias) {
    Map<String, @Nullable Object> fields =
        object("epoch", attached.at().epoch(), "presence", attached.presence());
    if (!attached.functions().isEmpty()) {
      fields.put("functions", attached.functions());
    }
    return line("attached", attached.number(), withAlias(fields, alias));
  }

  /**
   * Encodes a turn for one member. With a null member, it is for all who get no private message in
   * it.
   */
  public byte @Nullable [] turn(RoomOutput.Turn turn, @Nullable String member) {
    List<Object> effects = new ArrayList<>(turn.effects().size());
    for (RoomEffect effect : turn.effects()) {
      Object seen = effectFor(effect, member);
      if (seen != null) {
        effects.add(seen);
      }
    }
    return effects.isEmpty() ? null : line("turn", turn.seq(), effects);
  }

  public byte[] signal(RoomOutput.Signal signal) {
    return line("signal", signal.path(), signal.args());
  }

  public byte[] presence(RoomOutput.Presence presence) {
    return WireJsonWriter.line("room", type, id, "presence", presence.change());
  }

  public byte[] left(long number, NowException reason) {
    return line("left", number, reason);
  }

  public byte[] reply(long number, @Nullable Object value, @Nullable NowException error) {
    return error == null ? line("ok", number, value) : line("err", number, error);
  }

  /** The effect as this member's page gets it, or null if it does not. */
  static @Nullable Object effectFor(RoomEffect effect, @Nullable String member) {
    if (effect instanceof RoomEffect.Send send && send.to() != null) {
      return send.to().equals(member)
          ? new RoomEffect.Send(null, send.path(), send.args()).toTree()
          : null;
    } else if (effect instanceof RoomEffect.PrivateWrite own) {
      return own.to().equals(member) ? own.write().toTree() : null;
    } else if (effect instanceof RoomEffect.Amend amend) {
      return amend.toPage();
    }
    return effect.isVisible() ? effect.toTree() : null;
  }

  private static Object withAlias(Map<String, @Nullable Object> fields, long alias) {
    if (alias != 0) {
      fields.put("alias", alias);
    }
    return fields;
  }

  private byte[] line(String kind, Object first, @Nullable Object second) {
    return WireJsonWriter.line("room", type, id, kind, first, second);
  }

  static Map<String, @Nullable Object> object(@Nullable Object... keysAndValues) {
    Map<String, @Nullable Object> object = new LinkedHashMap<>();
    for (int i = 0; i < keysAndValues.length; i += 2) {
      object.put(String.valueOf(keysAndValues[i]), keysAndValues[i + 1]);
    }
    return object;
  }
}
