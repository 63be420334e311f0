package io.nowbridge.sim.room;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** One run of a handler, and what the room must hold after it. */
final class HandlerRecord {
  /** A send or a post. It is for all members unless it names one. */
  record Message(String kind, @Nullable String to, HandlerRecord step) {
    @Override
    public String toString() {
      return kind + " " + step.number;
    }
  }

  final int number;
  final String room;
  final String what;

  /** Null in a room that is new, or was deleted. */
  final @Nullable HandlerRecord parent;

  final Map<String, Object> shared = new TreeMap<>();

  /** Those who have had onJoin and no onLeave, each with the step of its onJoin. */
  final Map<String, HandlerRecord> members = new TreeMap<>();

  /** When each alarm is due, by the clock of the node that set it. */
  final Map<String, Long> alarms = new TreeMap<>();

  /** The numbers of the steps that have posted. */
  final List<Integer> posts = new ArrayList<>();

  final List<Message> messages = new ArrayList<>();

  /** The number of the call or join that it ran for, or 0. */
  int request;

  @Nullable String evicts;
  boolean deletes;
  boolean returned;
  boolean stored;
  boolean ranAfterCommit;

  HandlerRecord(int number, String room, String what, @Nullable HandlerRecord parent) {
    this.number = number;
    this.room = room;
    this.what = what;
    this.parent = parent;
    if (parent != null) {
      shared.putAll(parent.shared);
      members.putAll(parent.members);
      alarms.putAll(parent.alarms);
      posts.addAll(parent.posts);
    }
  }

  /** Whether it wrote variables that members see. */
  boolean writes() {
    return Objects.equals(shared.get(CheckingRoom.HEAD), number);
  }

  List<String> messagesFor(String client) {
    return messages.stream()
        .filter(message -> message.to == null || message.to.equals(client))
        .map(Message::toString)
        .toList();
  }

  /** The steps after an earlier one, up to this; null if that is not in this one's past. */
  @Nullable List<HandlerRecord> since(@Nullable HandlerRecord earlier) {
    List<HandlerRecord> steps = new ArrayList<>();
    for (HandlerRecord step = this; step != earlier; step = step.parent) {
      if (step == null) {
        return null;
      }
      steps.add(step);
    }
    Collections.reverse(steps);
    return steps;
  }

  @Override
  public String toString() {
    return "step " + number + " (" + what + " in " + room + ")";
  }
}
