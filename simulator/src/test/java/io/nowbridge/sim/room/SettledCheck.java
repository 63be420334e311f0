package io.nowbridge.sim.room;

import io.nowbridge.sim.check.Checker;
import io.nowbridge.sim.page.RoomReplica;
import io.nowbridge.sim.world.SimNode;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Stream;

/** What is not yet as it must be once all is quiet. Looking does not touch a room. */
final class SettledCheck {
  private final RoomRunContext run;
  private final SimRoomStorage storage;
  private final RoomTraffic traffic;

  SettledCheck(RoomRunContext run, SimRoomStorage storage, RoomTraffic traffic) {
    this.run = run;
    this.storage = storage;
    this.traffic = traffic;
  }

  StoredRoomVersion stored(String room) {
    SimNode node = run.world.openNodes().get(0);
    storage.checkLatest(node, room);
    return storage.get(node, room);
  }

  /** Seats that have leaked, alarms that have not rung, and pages that differ from their room. */
  List<String> differences() {
    List<String> found = new ArrayList<>();
    for (String room : RoomPlan.IDS) {
      HandlerRecord head =
          Objects.requireNonNullElse(stored(room).head(), new HandlerRecord(0, room, "none", null));
      Map<String, List<?>> present = new TreeMap<>();
      for (RoomPageScript script : scriptsIn(room)) {
        Object data = script.rooms.get(room).membership.presence();
        present.put(String.valueOf(script.page.id()), Arrays.asList(false, data));
      }
      if (!present.keySet().equals(head.members.keySet())) {
        found.add(room + " seats " + head.members.keySet() + ", and its pages are " + present);
      }
      head.alarms.keySet().forEach(key -> found.add(key + " has not rung after " + head));
      scriptsIn(room).forEach(script -> compare(script.rooms.get(room), head, present, found));
    }
    return found;
  }

  /** The members whose sessions have ended. */
  List<String> endedMembers() {
    return RoomPlan.IDS.stream()
        .flatMap(this::endedMembersOf)
        .map(id -> id + " is still a member, though its session has ended")
        .toList();
  }

  /** Whether R5 lets the owners keep all of {@link #endedMembers} for now. */
  boolean mayKeepEndedMembers() {
    return RoomPlan.IDS.stream()
        .allMatch(room -> endedMembersOf(room).allMatch(id -> mayKeep(room, id)));
  }

  private boolean mayKeep(String room, String id) {
    return run.context.exceptions.mayStillKeepMember(
        storage.owner(room), id, storage.commitTimes(room));
  }

  private Stream<String> endedMembersOf(String room) {
    return Stream.ofNullable(stored(room).head())
        .flatMap(head -> head.members.keySet().stream())
        .filter(run.context.history::hasDisconnected)
        .filter(id -> !run.context.exceptions.endedJustBeforeCrash(id))
        .filter(id -> run.context.openPages().stream().noneMatch(page -> id.equals(page.id())));
  }

  List<RoomPageScript> scriptsIn(String room) {
    return traffic.openScripts().stream().filter(it -> it.rooms.containsKey(room)).toList();
  }

  /** The tables of the nodes that are not empty. */
  List<String> leftovers() {
    List<String> found = new Checker(run.context.history, run.context.exceptions).leftovers();
    for (SimNode node : run.world.openNodes()) {
      JsonObject rooms = node.server().stats().getJsonObject("rooms");
      Stream.of("loaded", "members", "relayed")
          .filter(table -> rooms.getLong(table) != 0)
          .forEach(table -> found.add(node + " has rooms." + table + " " + rooms.getLong(table)));
    }
    return found;
  }

  List<String> remains() {
    return RoomPlan.IDS.stream()
        .filter(room -> stored(room).lastEntry != 0)
        .map(room -> room + " is deleted, and still stored")
        .toList();
  }

  private void compare(
      MemberViewCheck page, HandlerRecord head, Map<String, List<?>> present, List<String> found) {
    RoomReplica copy = page.membership.replica;
    int listSize = run.plan.options.getPresenceSize();
    Map<String, List<?>> list = present.size() > listSize ? Map.of() : present;
    if (!page.membership.isAttached() || page.membership.isLeaving()) {
      found.add(page + " still waits for an answer");
    } else if (!copy.values().equals(head.shared)) {
      found.add(page + " has " + copy.values() + ", and the room " + head.shared);
    } else if (listSize > 0 && (copy.count() != present.size() || !copy.presence().equals(list))) {
      found.add(
          page + " counts " + copy.count() + " and lists " + copy.presence() + " of " + present);
    } else if (!copy.presence().isEmpty()
        && !List.copyOf(copy.presence().keySet()).equals(inOrderOfJoining(head))) {
      found.add(page + " lists " + copy.presence().keySet() + ", not " + inOrderOfJoining(head));
    }
  }

  private static List<String> inOrderOfJoining(HandlerRecord head) {
    return head.members.keySet().stream()
        .sorted(Comparator.comparingInt(id -> head.members.get(id).number))
        .toList();
  }
}
