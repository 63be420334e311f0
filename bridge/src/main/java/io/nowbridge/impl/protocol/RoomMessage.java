package io.nowbridge.impl.protocol;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A message about rooms between two nodes. A node that relays for a room opens a numbered
 * <em>channel</em> to its owner. Nothing on a channel is lost or reordered until it closes.
 */
public sealed interface RoomMessage {
  Object toTree();

  /**
   * The types of room that a node can run.
   *
   * @param open the types for which it accepts more rooms
   * @param versions the version of each type that it runs; empty from a release without versions
   */
  record Offer(String store, List<String> types, List<String> open, Map<String, Long> versions)
      implements RoomMessage {
    @Override
    public Object toTree() {
      return versions.isEmpty()
          ? List.of("offer", store, types, open)
          : List.of("offer", store, types, open, versions);
    }
  }

  /**
   * Opens a channel.
   *
   * @param version the lowest version of the type that can run the room, or 0 if that is unknown
   */
  record Open(long channel, String type, String id, long version) implements RoomMessage {
    @Override
    public Object toTree() {
      return version == 0
          ? List.of("open", channel, type, id)
          : List.of("open", channel, type, id, version);
    }
  }

  /** How many busy rooms a node owns, and how many rooms and bytes of heap may move to it. */
  record Load(long busy, long spareRooms, long spareBytes) implements RoomMessage {
    /** The load once one more busy room has arrived. */
    public Load plus(long roomBytes) {
      return new Load(busy + 1, spareRooms - 1, spareBytes - roomBytes);
    }

    @Override
    public Object toTree() {
      return List.of("load", busy, spareRooms, spareBytes);
    }
  }

  /** The tasks that a node takes on. */
  record TaskOffer(List<String> names) implements RoomMessage {
    @Override
    public Object toTree() {
      return List.of("tasks", names);
    }
  }

  /**
   * Asks a node to take a task on, or reminds it of one. It is repeated until the task ends.
   *
   * @param run the attempt that the room believes this node to be making, or null if there is none
   */
  record TaskReminder(String type, String id, String task, String name, @Nullable String run)
      implements RoomMessage {
    @Override
    public Object toTree() {
      return MessageFields.row("task", type, id, task, name, run);
    }
  }

  /** The room no longer wants this attempt. */
  record TaskCancelled(String task, String run) implements RoomMessage {
    @Override
    public Object toTree() {
      return List.of("taskCancelled", task, run);
    }
  }

  /**
   * A request of a page or of the relaying node.
   *
   * @param identity given when the room may not know it yet
   * @param again whether it may have run already
   * @param unchecked whether a page's node without the application's interceptors let it through
   * @param trace the headers of a tracer, if the request is traced
   */
  record Request(
      long channel,
      String caller,
      RoomMember.@Nullable Identity identity,
      RoomRequest request,
      boolean again,
      boolean unchecked,
      Map<String, String> trace)
      implements RoomMessage {
    @Override
    public Object toTree() {
      Object member = identity == null ? null : identity.toTree();
      return trace.isEmpty()
          ? MessageFields.row("ask", channel, caller, member, request.toTree(), again, unchecked)
          : MessageFields.row(
              "ask", channel, caller, member, request.toTree(), again, unchecked, trace);
    }
  }

  /** The relay closes the channel, because it has every answer and no members left. */
  record Close(long channel) implements RoomMessage {
    @Override
    public Object toTree() {
      return List.of("hangUp", channel);
    }
  }

  record Outputs(long channel, List<RoomOutput> outputs) implements RoomMessage {
    @Override
    public Object toTree() {
      return List.of("tell", channel, RoomLogEntry.each(outputs, RoomOutput::toTree));
    }
  }

  /**
   * The owner has closed the channel.
   *
   * @param served whether the room may have run a request that came on this channel
   * @param owner the node to try next, if known
   * @param refusal the reason not to try again soon, if there is one
   * @param version as in {@link Open}
   */
  record Closed(
      long channel,
      boolean served,
      @Nullable String owner,
      @Nullable NowException refusal,
      long version)
      implements RoomMessage {
    @Override
    public Object toTree() {
      return version == 0
          ? MessageFields.row("closed", channel, served, owner, refusal)
          : MessageFields.row("closed", channel, served, owner, refusal, version);
    }
  }

  static RoomMessage read(MessageFields row) {
    return switch (row.type()) {
      case "ask" ->
          new Request(
              row.count(1),
              row.text(2),
              row.get(3) == null ? null : RoomMember.Identity.read(row.fields(3)),
              RoomRequest.fromNode(row.fields(4)),
              row.flag(5),
              row.flag(6),
              row.optionalTexts(7));
      case "tell" -> new Outputs(row.count(1), RoomLogEntry.each(row.rows(2), RoomOutput::read));
      case "open" ->
          new Open(row.count(1), row.text(2), row.text(3), row.get(4) == null ? 0 : row.count(4));
      case "hangUp" -> new Close(row.count(1));
      case "closed" ->
          new Closed(
              row.count(1),
              row.flag(2),
              row.optionalText(3),
              row.optionalError(4),
              row.get(5) == null ? 0 : row.count(5));
      case "offer" ->
          new Offer(
              row.text(1),
              row.texts(2),
              row.texts(3),
              row.get(4) == null ? Map.of() : row.counts(4));
      case "load" -> new Load(row.count(1), row.count(2), row.count(3));
      case "tasks" -> new TaskOffer(row.texts(1));
      case "task" ->
          new TaskReminder(row.text(1), row.text(2), row.text(3), row.text(4), row.optionalText(5));
      case "taskCancelled" -> new TaskCancelled(row.text(1), row.text(2));
      default -> throw ErrorCodes.malformed("An unknown message about rooms");
    };
  }
}
