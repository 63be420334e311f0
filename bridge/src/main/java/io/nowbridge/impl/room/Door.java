package io.nowbridge.impl.room;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomRecord;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.runtime.Settings;
import io.nowbridge.impl.wire.Encoded;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Lets members in, takes them back after a break, and sees them off. Runs on the room's loop. */
final class Door {
  private final Stage stage;
  private final Content content;
  private final Attendance attendance;
  private final int maxMembers;
  private final Settings settings;

  Door(Stage stage, int maxMembers, Settings settings) {
    this.stage = stage;
    this.content = stage.content;
    this.attendance = stage.attendance;
    this.maxMembers = maxMembers;
    this.settings = settings;
  }

  void join(Source source, String id, RoomMember.Who who, RoomRequest.Join request) {
    if (isOvertaken(id, request)) {
      return;
    }
    RoomMember member = content.members.get(id);
    RoomRecord.Ending ending = content.callers.ending(id);
    if (member == null && ending != null && request.first() <= ending.number()) {
      // An earlier try got in, so the calls behind it may have run, and are owed their answers.
      RoomOutput.Position nowhere = new RoomOutput.Position("", 0, 0);
      tell(
          source,
          new RoomOutput.Attached(id, request.number(), nowhere, new Encoded(null), List.of()));
      stage.draft.tell(source, new RoomOutput.Left(id, request.number(), refusal(id)));
      return;
    }
    if (member == null) {
      member = new RoomMember(id, who, request.first(), content.seq, content.posts.last());
      NowException refusal = admit(member, request);
      if (refusal != null) {
        // The refusal may rest on what a deposed owner knew, but a blank room has nothing to ask.
        stage.draft.mustCommit |= !content.isBlank();
        stage.draft.tell(source, new RoomOutput.Left(id, request.number(), refusal));
        return;
      }
    }
    seat(member, source, request);
    // The state holds the writes since onJoin began, and the joiner is owed the messages.
    List<RoomOutput.Turn> since =
        request.first() <= member.joinNumber()
            ? stage.ledger.tail.between(member.seqBefore(), content.seq)
            : null;
    long post = since == null ? content.posts.last() : member.postBefore();
    Draft.Range posts =
        request.post() >= 0 && request.post() <= post
            ? stage.range(request.post(), post + 1, RoomRequest.MAX_ITEMS)
            : stage.range(0, post + 1, request.history());
    List<RoomOutput.Turn> greeting = since == null ? List.of() : messagesOf(since, content.seq);
    RoomOutput.Position at =
        greeting.isEmpty()
            ? present(post)
            : new RoomOutput.Position(
                new Bookmark(content.epoch(), content.seq).epoch(), member.seqBefore(), post);
    start(source, id, request, at, posts, greeting);
  }

  void attach(Source source, String id, RoomRequest.Attach request) {
    if (isOvertaken(id, request)) {
      return;
    }
    RoomMember member = content.members.get(id);
    if (member == null) {
      turnAway(source, id, request);
      return;
    }
    seat(member, source, request);
    List<RoomOutput.Turn> missed = missed(request, member.seqBefore(), content.seq);
    if (missed != null) {
      resume(source, id, request, attendance.wholeOnceSettled(), missed);
    } else {
      long post = content.posts.last();
      Draft.Range posts = stage.range(request.post(), post + 1, RoomRequest.MAX_ITEMS);
      start(source, id, request, present(post), posts, List.of());
    }
  }

  void leave(Source source, String id, long number) {
    RoomMember member = content.members.get(id);
    Attendance.Place place = attendance.find(id);
    if (member != null && place != null && number >= member.joinNumber()) {
      attendance.detach(id, Objects.requireNonNullElse(place.source, source), stage.now());
      place.number = Math.max(place.number, number);
      stage.end(id, RoomErrors.NOT_MEMBER);
      seeOff();
    }
    stage.draft.tell(source, new RoomOutput.Reply(id, number, null, null));
  }

  void endIfAway(String id) {
    if (attendance.away().containsKey(id)) {
      stage.end(id, RoomErrors.NOT_MEMBER);
    }
  }

  /** Tells those who have ended, and runs onLeave, in the commit that ends them. */
  void seeOff() {
    while (!stage.leavers.isEmpty()) {
      List<Stage.Leaver> leavers = List.copyOf(stage.leavers);
      stage.leavers.clear();
      leavers.forEach(this::dismiss);
      for (Stage.Leaver leaver : leavers) {
        if (!leaver.code().equals(RoomErrors.DELETED)) {
          stage.accept(stage.logic.leave(leaver.member()));
        }
      }
    }
  }

  /** Why a caller that is no member is refused. */
  NowException refusal(String id) {
    RoomRecord.Ending ending = content.callers.ending(id);
    return RoomErrors.ended(ending == null ? RoomErrors.NOT_MEMBER : ending.code());
  }

  private void dismiss(Stage.Leaver leaver) {
    String id = leaver.member().id();
    Attendance.Place place = attendance.find(id);
    long number = place == null ? leaver.member().joinNumber() : place.number;
    content.callers.end(
        id,
        new RoomRecord.Ending(leaver.code(), number, leaver.member().seqBefore(), content.seq),
        stage.wallTime() + settings.retention() + Callers.MARGIN);
    if (place != null && place.source != null) {
      stage.draft.tell(place.source, new RoomOutput.Left(id, number, refusal(id)));
    }
    attendance.remove(id, stage.now());
  }

  /** Whether this comes from a socket that the client has since replaced. */
  private boolean isOvertaken(String id, RoomRequest.Opening request) {
    Attendance.Place place = attendance.find(id);
    return place != null && request.number() < place.number;
  }

  private @Nullable NowException admit(RoomMember joiner, RoomRequest.Join request) {

    if (content.members.size() >= maxMembers) {
      return new NowException("room_full", "A room may have " + maxMembers + " members");
    }
    Logic.Outcome outcome = stage.logic.join(request, joiner);
    if (outcome.error() == null) {
      stage.accept(outcome);
      stage.change(new RoomEffect.Seated(joiner));
      content.callers.end(joiner.id(), null, 0);
    }
    return outcome.error();
  }

  private void seat(RoomMember member, Source source, RoomRequest.Opening request) {
    attendance.attach(member, source, request, stage.now());
    // A page must not learn of an epoch that the next owner would not know.
    stage.draft.mustCommit |= !stage.ledger.isTermStored();
  }

  /** One who was put out while away first gets the turns and answers that led to it. */
  private void turnAway(Source source, String id, RoomRequest.Attach request) {
    RoomRecord.Ending ending = content.callers.ending(id);
    if (ending != null) {
      List<RoomOutput.Turn> missed = missed(request, ending.seqBefore(), ending.seq());
      RoomOutput.Position at =
          new RoomOutput.Position(request.epoch(), request.seq(), request.post());
      tell(
          source,
          new RoomOutput.Attached(
              id, request.number(), at, new Encoded(null), missed == null ? List.of() : missed));
    }
    stage.draft.mustCommit |= !content.isBlank();
    stage.draft.tell(source, new RoomOutput.Left(id, request.number(), refusal(id)));
  }

  /** Whatever position it claims, a member gets nothing that was sent before it joined. */
  private @Nullable List<RoomOutput.Turn> missed(
      RoomRequest.Attach request, long seqBefore, long upTo) {
    Bookmark mark = Bookmark.parse(request.epoch());
    long written = Math.max(request.seq(), mark.stateSeq());
    if (request.seq() < seqBefore || !content.descendsFrom(mark.term(), written)) {
      return null;
    }
    List<RoomOutput.Turn> turns = stage.ledger.tail.between(request.seq(), upTo);
    if (turns == null || written == request.seq()) {
      return turns;
    }
    List<RoomOutput.Turn> inState = turns.stream().filter(turn -> turn.seq() <= written).toList();
    return Stream.concat(messagesOf(inState, written).stream(), turns.stream().skip(inState.size()))
        .toList();
  }

  private RoomOutput.Position present(long post) {
    return new RoomOutput.Position(content.epoch(), content.seq, post);
  }

  private void resume(
      Source source,
      String id,
      RoomRequest.Attach request,
      Encoded presence,
      List<RoomOutput.Turn> missed) {
    long stateSeq = Bookmark.parse(request.epoch()).stateSeq();
    Bookmark mark = new Bookmark(content.epoch(), stateSeq > request.seq() ? stateSeq : 0);
    RoomOutput.Position at = new RoomOutput.Position(mark.epoch(), request.seq(), request.post());
    tell(source, new RoomOutput.Attached(id, request.number(), at, presence, missed));
  }

  private void tell(Source source, RoomOutput.Attached attached) {
    stage.draft.charge(attached.presence().size());
    attached.missed().forEach(turn -> stage.draft.charge(turn.size()));
    stage.draft.tell(source, attached);
  }

  private void start(
      Source source,
      String id,
      RoomRequest.Opening request,
      RoomOutput.Position at,
      Draft.Range posts,
      List<RoomOutput.Turn> then) {
    RoomOutput.State state =
        new RoomOutput.State(
            id,
            request.number(),
            at,
            content.shared.encoded(),
            stage.logic.functions(),
            RoomOutput.Posts.NONE,
            attendance.whole(),
            then);
    stage.draft.charge((long) state.values().size() + state.presence().size());
    stage.draft.tell(source, state, posts);
  }

  private static List<RoomOutput.Turn> messagesOf(List<RoomOutput.Turn> turns, long seq) {
    List<RoomEffect> messages =
        turns.stream()
            .flatMap(turn -> turn.effects().stream())
            .filter(effect -> !(effect instanceof RoomEffect.Write))
            .toList();
    return messages.isEmpty() ? List.of() : List.of(new RoomOutput.Turn(seq, messages));
  }
}
