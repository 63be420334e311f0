package io.nowbridge.impl.protocol;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What nodes say to each other about rooms. A node that relays for a room opens a numbered
 * <em>line</em> to its owner. Nothing on a line is lost or reordered until the line closes.
 */
public sealed interface RoomMessage {
  Object toTree();

  /**
   * The types of room that a node has the code of.
   *
   * @param open those of them for which it takes more rooms
   */
  record Offer(String store, List<String> types, List<String> open) implements RoomMessage {
    @Override
    public Object toTree() {
      return List.of("offer", store, types, open);
    }
  }

  record Open(long line, String type, String id) implements RoomMessage {
    @Override
    public Object toTree() {
      return List.of("open", line, type, id);
    }
  }

  /**
   * A request of a page or of the relaying node.
   *
   * @param who given when the room may not know it yet
   * @param again whether it may have run already
   * @param unchecked whether a page's node without the application's interceptors let it through
   * @param trace the headers of a tracer, if the request is traced
   */
  record Ask(
      long line,
      String caller,
      RoomMember.@Nullable Who who,
      RoomRequest request,
      boolean again,
      boolean unchecked,
      Map<String, String> trace)
      implements RoomMessage {
    @Override
    public Object toTree() {
      Object member = who == null ? null : who.toTree();
      return trace.isEmpty()
          ? MessageFields.row("ask", line, caller, member, request.toTree(), again, unchecked)
          : MessageFields.row(
              "ask", line, caller, member, request.toTree(), again, unchecked, trace);
    }
  }

  /** The relay has every answer, and no member left. */
  record HangUp(long line) implements RoomMessage {
    @Override
    public Object toTree() {
      return List.of("hangUp", line);
    }
  }

  record Tell(long line, List<RoomOutput> outputs) implements RoomMessage {
    @Override
    public Object toTree() {
      return List.of("tell", line, RoomRecord.each(outputs, RoomOutput::toTree));
    }
  }

  /**
   * The line has ended at the owner's end.
   *
   * @param served whether the room may have run something that came on this line
   * @param owner the node to try next, if known
   * @param refusal why it is no use trying again soon, if so
   */
  record Closed(long line, boolean served, @Nullable String owner, @Nullable NowException refusal)
      implements RoomMessage {
    @Override
    public Object toTree() {
      return MessageFields.row("closed", line, served, owner, refusal);
    }
  }

  static RoomMessage read(MessageFields row) {
    return switch (row.type()) {
      case "ask" ->
          new Ask(
              row.count(1),
              row.text(2),
              row.get(3) == null ? null : RoomMember.Who.read(row.fields(3)),
              RoomRequest.fromNode(row.fields(4)),
              row.flag(5),
              row.flag(6),
              row.optionalTexts(7));
      case "tell" -> new Tell(row.count(1), RoomRecord.each(row.rows(2), RoomOutput::read));
      case "open" -> new Open(row.count(1), row.text(2), row.text(3));
      case "hangUp" -> new HangUp(row.count(1));
      case "closed" ->
          new Closed(
              row.count(1),
              row.flag(2),
              row.optionalText(3),
              row.get(4) == null ? null : row.error(4));
      case "offer" -> new Offer(row.text(1), row.texts(2), row.texts(3));
      default -> throw ErrorCodes.malformed("An unknown message about rooms");
    };
  }
}
