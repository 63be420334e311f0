package io.nowbridge.impl.room.actor;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomLogEntry;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.common.ChannelId;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.history.PostRange;
import io.nowbridge.impl.runtime.NodeSettings;
import io.nowbridge.impl.wire.EncodedValue;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Admits members, attaches them again after a lost connection, and ends their memberships. */
final class MembershipHandler {
  private final LoadedRoom loaded;
  private final PersistentState content;
  private final PresenceTracker presenceTracker;
  private final int maxMembers;
  private final NodeSettings settings;

  /** Those who have been told of their end, and whose onLeave is still to run. */
  private final ArrayDeque<RoomMember> notified = new ArrayDeque<>(1);

  MembershipHandler(LoadedRoom loaded, int maxMembers, NodeSettings settings) {
    this.loaded = loaded;
    this.content = loaded.content;
    this.presenceTracker = loaded.presenceTracker;
    this.maxMembers = maxMembers;
    this.settings = settings;
  }

  void join(ChannelId source, String id, RoomMember.Identity identity, RoomRequest.Join request) {
    if (isFromReplacedSocket(id, request)) {
      return;
    }
    RoomMember member = content.members.get(id);
    RoomLogEntry.Ending ending = content.callers.ending(id);
    if (member == null && ending != null && request.first() <= ending.number()) {
      // An earlier try got in, so the calls behind it may have run, and are owed their answers.
      addOutput(source, RoomOutput.Attached.withoutState(id, request.number()));
      loaded.pending.addOutput(source, new RoomOutput.Left(id, request.number(), refusal(id)));
      return;
    }
    if (member == null) {
      member = new RoomMember(id, identity, request.first(), content.seq, content.posts.last());
      NowException refusal = admit(member, request);
      if (refusal != null) {
        if (request.isRepeat() && !content.isBlank()) {
          // The first try may still be on its way, with calls that the page now counts as failed.
          rememberEnd(
              id,
              new RoomLogEntry.Ending(refusal.code(), request.number(), content.seq, content.seq));
        }
        // A commit proves that this node was still the owner. An empty room needs no proof.
        loaded.pending.mustCommit |= !content.isBlank();
        loaded.pending.addOutput(source, new RoomOutput.Left(id, request.number(), refusal));
        return;
      }
    }
    attachMember(member, source, request);
    // The state holds the writes since onJoin began, and the joiner is owed the messages.
    List<RoomOutput.Turn> since =
        request.first() <= member.joinNumber()
            ? loaded.roomLog.recentTurns.between(member.seqBefore(), content.seq)
            : null;
    long post = since == null ? content.posts.last() : member.postBefore();
    PostRange posts =
        request.post() >= 0 && request.post() <= post
            ? loaded.range(request.post(), post + 1, RoomRequest.MAX_ITEMS)
            : loaded.range(0, post + 1, request.history());
    List<RoomOutput.Turn> joinMessages = since == null ? List.of() : messagesOf(since, content.seq);
    RoomOutput.Position at =
        joinMessages.isEmpty()
            ? present(post)
            : new RoomOutput.Position(
                new JoinPosition(content.epoch(), content.seq).epoch(), member.seqBefore(), post);
    start(source, id, request, at, posts, joinMessages);
  }

  void attach(ChannelId source, String id, RoomRequest.Attach request) {
    if (isFromReplacedSocket(id, request)) {
      return;
    }
    RoomMember member = content.members.get(id);
    if (member == null) {
      refuseAttach(source, id, request);
      return;
    }
    attachMember(member, source, request);
    List<RoomOutput.Turn> missed = missed(request, member.seqBefore(), content.seq);
    if (missed != null) {
      resume(source, id, request, presenceTracker.wholeOnceSettled(), missed);
    } else {
      long post = content.posts.last();
      PostRange posts = loaded.range(request.post(), post + 1, RoomRequest.MAX_ITEMS);
      start(source, id, request, present(post), posts, List.of());
    }
  }

  void leave(ChannelId source, String id, RoomRequest.Leave request) {
    long number = request.number();
    RoomMember member = content.members.get(id);
    PresenceTracker.Attachment attachment = presenceTracker.find(id);
    if (member != null && attachment != null && number >= member.joinNumber()) {
      presenceTracker.detach(
          id, Objects.requireNonNullElse(attachment.source, source), loaded.now());
      attachment.number = Math.max(attachment.number, number);
      // The page may have missed the failure, and then learns of it when it repeats its join.
      loaded.end(id, Objects.requireNonNullElse(request.joinFailure(), RoomErrors.NOT_MEMBER));
    }
    // The reply ends what the relay shows the page, so it goes before the effects of onLeave.
    loaded.pending.addOutput(source, new RoomOutput.Reply(id, number, null, null));
  }

  void endIfAway(String id) {
    if (presenceTracker.away().containsKey(id)) {
      loaded.end(id, RoomErrors.NOT_MEMBER);
    }
  }

  /** Notifies the members that were removed and runs onLeave, in the commit that removes them. */
  void finishLeaves() {
    while (!loaded.leavers.isEmpty() || !notified.isEmpty()) {
      if (notified.isEmpty()) {
        for (LoadedRoom.Leaver leaver; (leaver = loaded.leavers.poll()) != null; ) {
          notifyLeft(leaver);
          if (!leaver.code().equals(RoomErrors.DELETED)) {
            notified.add(leaver.member());
          }
        }
      } else {
        // It stays in the queue if its handler must wait for the history.
        loaded.accept(loaded.handlers.leave(notified.element()));
        notified.remove();
      }
    }
  }

  /**
   * Whether a page's call belongs to its present membership. A call that is numbered below the join
   * belongs to an earlier one, and the page has been told that it failed. The exception is a client
   * that repeats its join without naming the first try. Its calls follow on the join's channel.
   */
  boolean mayCall(ChannelId source, String id, long number) {
    RoomMember member = content.members.get(id);
    PresenceTracker.Attachment attachment = presenceTracker.find(id);
    return member != null
        && (number > member.joinNumber()
            || (attachment != null && source.equals(attachment.source)));
  }

  /** Why a caller that is no member is refused. */
  NowException refusal(String id) {
    RoomLogEntry.Ending ending = content.callers.ending(id);
    return RoomErrors.ended(ending == null ? RoomErrors.NOT_MEMBER : ending.code());
  }

  private void notifyLeft(LoadedRoom.Leaver leaver) {
    String id = leaver.member().id();
    PresenceTracker.Attachment attachment = presenceTracker.find(id);
    long number = attachment == null ? leaver.member().joinNumber() : attachment.number;
    rememberEnd(
        id,
        new RoomLogEntry.Ending(leaver.code(), number, leaver.member().seqBefore(), content.seq));
    if (attachment != null && attachment.source != null) {
      loaded.pending.addOutput(attachment.source, new RoomOutput.Left(id, number, refusal(id)));
    }
    presenceTracker.remove(id, loaded.now());
  }

  private void rememberEnd(String id, RoomLogEntry.Ending ending) {
    long until = loaded.wallTime() + settings.retention() + CallDeduplicator.MARGIN;
    content.callers.end(id, ending, until);
  }

  /** Whether this comes from a socket that the client has since replaced. */
  private boolean isFromReplacedSocket(String id, RoomRequest.Opening request) {
    PresenceTracker.Attachment attachment = presenceTracker.find(id);
    return attachment != null && request.number() < attachment.number;
  }

  private @Nullable NowException admit(RoomMember joiner, RoomRequest.Join request) {
    if (content.members.size() >= maxMembers) {
      return new NowException(RoomErrors.ROOM_FULL, "A room may have " + maxMembers + " members");
    }
    HandlerRunner.Outcome outcome = loaded.handlers.join(request, joiner);
    if (outcome.error() == null) {
      loaded.accept(outcome);
      loaded.change(new RoomEffect.MemberSaved(joiner));
      content.callers.end(joiner.id(), null, 0);
    } else {
      loaded.features.listing.joinRefused(outcome.error());
    }
    return outcome.error();
  }

  private void attachMember(RoomMember member, ChannelId source, RoomRequest.Opening request) {
    presenceTracker.attach(member, source, request, loaded.now());
    loaded.pending.mustCommit |= loaded.roomLog.awayTimes.unmark(member.id());
    // A page must not learn of an epoch that the next owner would not know.
    loaded.pending.mustCommit |= !loaded.roomLog.isTermStored();
  }

  /** A member that was removed while away first gets the turns that led to its removal. */
  private void refuseAttach(ChannelId source, String id, RoomRequest.Attach request) {
    RoomLogEntry.Ending ending = content.callers.ending(id);
    if (ending != null) {
      List<RoomOutput.Turn> missed = missed(request, ending.seqBefore(), ending.seq());
      EncodedValue noPresence = new EncodedValue(null);
      if (missed != null) {
        // With the present epoch, it can ask for the rest if it is cut off among these turns.
        resume(source, id, request, noPresence, missed);
      } else {
        RoomOutput.Position at =
            new RoomOutput.Position(request.epoch(), request.seq(), request.post());
        addOutput(
            source,
            new RoomOutput.Attached(id, request.number(), at, noPresence, List.of(), List.of()));
      }
    }
    // The member may have joined on a later owner, so a commit must prove that there is none.
    loaded.pending.mustCommit = true;
    // A join that failed here says nothing of a page that has had a state, which joins again.
    boolean wasRemoved =
        ending != null && List.of(RoomErrors.EVICTED, RoomErrors.DELETED).contains(ending.code());
    NowException reason = wasRemoved ? refusal(id) : RoomErrors.ended(RoomErrors.NOT_MEMBER);
    loaded.pending.addOutput(source, new RoomOutput.Left(id, request.number(), reason));
  }

  /** Whatever position it claims, a member gets nothing that was sent before it joined. */
  private @Nullable List<RoomOutput.Turn> missed(
      RoomRequest.Attach request, long seqBefore, long upTo) {
    JoinPosition mark = JoinPosition.parse(request.epoch());
    long written = Math.max(request.seq(), mark.stateSeq());
    if (request.seq() < seqBefore || !content.descendsFrom(mark.term(), written)) {
      return null;
    }
    List<RoomOutput.Turn> turns = loaded.roomLog.recentTurns.between(request.seq(), upTo);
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
      ChannelId source,
      String id,
      RoomRequest.Attach request,
      EncodedValue presence,
      List<RoomOutput.Turn> missed) {
    long stateSeq = JoinPosition.parse(request.epoch()).stateSeq();
    JoinPosition mark = new JoinPosition(content.epoch(), stateSeq > request.seq() ? stateSeq : 0);
    RoomOutput.Position at = new RoomOutput.Position(mark.epoch(), request.seq(), request.post());
    // Another owner may have run another class.
    boolean hasMoved = !JoinPosition.parse(request.epoch()).term().equals(content.epoch());
    List<String> functions = hasMoved ? loaded.handlers.functions() : List.of();
    addOutput(
        source, new RoomOutput.Attached(id, request.number(), at, presence, missed, functions));
  }

  private void addOutput(ChannelId source, RoomOutput.Attached attached) {
    loaded.pending.charge(attached.presence().size());
    attached.missed().forEach(turn -> loaded.pending.charge(turn.size()));
    loaded.pending.addOutput(source, attached);
  }

  private void start(
      ChannelId source,
      String id,
      RoomRequest.Opening request,
      RoomOutput.Position at,
      PostRange posts,
      List<RoomOutput.Turn> then) {
    RoomOutput.State state =
        new RoomOutput.State(
            id,
            request.number(),
            at,
            content.views.variablesOf(Objects.requireNonNull(content.members.get(id))),
            loaded.handlers.functions(),
            new RoomOutput.Posts(List.of(), false, posts.trimmed()),
            presenceTracker.whole(),
            then,
            content.incarnation);
    loaded.pending.charge((long) state.values().size() + state.presence().size());
    // An owner that was cut off or frozen must not take a member back to its old version.
    loaded.pending.mustCommit = true;
    loaded.pending.addOutput(source, state, posts);
  }

  private static List<RoomOutput.Turn> messagesOf(List<RoomOutput.Turn> turns, long seq) {
    List<RoomEffect> messages =
        turns.stream()
            .flatMap(turn -> turn.effects().stream())
            .filter(
                effect ->
                    !(effect instanceof RoomEffect.Write
                        || effect instanceof RoomEffect.PrivateWrite))
            .toList();
    return messages.isEmpty() ? List.of() : List.of(new RoomOutput.Turn(seq, messages));
  }
}
