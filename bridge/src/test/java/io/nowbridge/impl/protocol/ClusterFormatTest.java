package io.nowbridge.impl.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.LayerChange;
import io.nowbridge.impl.namespace.OwnLayerEdit;
import io.nowbridge.impl.namespace.Stamp;
import io.nowbridge.impl.protocol.PeerMessage.Answered;
import io.nowbridge.impl.protocol.PeerMessage.Asked;
import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonReader;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.vertx.core.buffer.Buffer;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The bytes of cluster format 1, which nodes of every release send each other during a rolling
 * upgrade. Add to these; never change one. An apostrophe stands for a quotation mark.
 */
class ClusterFormatTest {
  private static final Path PATH = Path.of("a", "b");
  private static final FunctionHandle HANDLE = new FunctionHandle("c1", 3, "proof");
  private static final EncodedValue ARGS = new EncodedValue(List.of("hi", 1));
  private static final ResumeCredentials PROOF = new ResumeCredentials("c1", "secret", "who");
  private static final String REF = "{'$ref':'c1.3.proof'}";
  private static final String SESSION =
      "['c1','secret','who',['host','x'],5,[['edit',['SET',['a','b'],"
          + REF
          + ",0,0]],['edit',['DELETE',['gone'],null,0,0]],['define',['a','b']],['join','old',6],"
          + "['leave','old',7],['join','room',8],['user','sub','ada'],['claims',['sub']],"
          + "['orphan','B',9],['keep',"
          + REF
          + "],['applied','A',10]],11,2,12,13,14,4]";

  static Stream<Arguments> lines() {
    NowException full = new NowException("full", "No seat");
    String error = "{'$error':{'name':'Error','message':'No seat','code':'full'}}";
    LayerChange change = new LayerChange(LayerChange.Kind.SET, PATH, 1, new Stamp(7, "A"));
    PeerRequest replay =
        new PeerRequest.Replay(List.of("groom"), Cursors.allAt(5), true, List.of("B"));
    return Stream.of(
        entry(
            new EntryAction.Send(PATH, ARGS, List.of("c2")), "SEND", "[['a','b'],['hi',1],['c2']]"),
        entry(
            new EntryAction.Write(PATH, new EncodedValue(Map.of("$x", 1.5))),
            "WRITE",
            "[['a','b'],true,{'$$x':1.5}]"),
        entry(new EntryAction.Write(PATH, null), "WRITE", "[['a','b'],false,null]"),
        entry(new EntryAction.Clear(), "CLEAR", "[]"),
        entry(new EntryAction.Call(HANDLE, ARGS, 30_000), "CALL", "[" + REF + ",['hi',1],30000]"),
        entry(new EntryAction.Reply(4, null, full), "REPLY", "[4,null," + error + "]"),
        entry(new EntryAction.Lease(HANDLE, true), "LEASE", "[" + REF + ",true]"),
        entry(new EntryAction.Describe(), "DESCRIBE", "[]"),
        entry(new EntryAction.ChangeMembership("room", true), "JOIN", "['room']"),
        entry(new EntryAction.ChangeMembership("room", false), "LEAVE", "['room']"),
        entry(
            new EntryAction.Put(PATH, new EncodedValue(HANDLE), true),
            "EDIT",
            "[['a','b'],true," + REF + ",true]"),
        entry(
            new EntryAction.ChangeUser(new SessionChange.UserSet("k", 1)),
            "USER",
            "['user','k',1]"),
        entry(
            new EntryAction.ChangeUser(new SessionChange.UserRemoved("k")),
            "USER",
            "['unuser','k']"),
        entry(new EntryAction.Kick("spam"), "KICK", "['spam']"),
        arguments(new Answered("A.r", 1, null), "['answer','A.r',1,null]"),
        arguments(new Answered("A.r", null, full), "['answer','A.r',null," + error + "]"),
        arguments(
            new PeerMessage.ClientClaim("c1", 2, List.of("room"), true),
            "['here','c1',2,['room'],true]"),
        arguments(new PeerMessage.MembershipChanged("c1", "room", true), "['join','c1','room']"),
        arguments(new PeerMessage.MembershipChanged("c1", "room", false), "['leave','c1','room']"),
        arguments(new PeerMessage.Gone("c1"), "['gone','c1',null,null]"),
        arguments(new PeerMessage.Gone("c1", "digest", "spam"), "['gone','c1','digest','spam']"),
        arguments(new PeerMessage.Defined("room", PATH, 7), "['defined','room',['a','b'],7]"),
        arguments(
            new PeerMessage.Changed("room", change), "['change','room',['SET',['a','b'],1,7,'A']]"),
        arguments(
            new PeerMessage.Missed(3, Map.of("groom", new StampRange(4, 5))),
            "['missed',3,{'groom':[4,5]}]"),
        arguments(new PeerMessage.Leased(HANDLE, false), "['lease'," + REF + ",false]"),
        arguments(
            new PeerMessage.OfRooms(new RoomMessage.Load(30, 64, 1_024)),
            "['room',['load',30,64,1024]]"),
        arguments(new PeerMessage.UpTo(7), "['upTo',7]"),
        arguments(new PeerMessage.Draining(true), "['draining',true]"),
        arguments(new PeerMessage.Synced(), "['synced']"),
        arguments(new PeerMessage.Bye(), "['bye']"),
        arguments(
            new Asked(
                "A.r", new PeerRequest.Invoke("room", PATH, session(), ARGS, 9, true, 0, Map.of())),
            "['invoke','A.r',['room',['a','b']," + SESSION + ",['hi',1],9,true]]"),
        arguments(
            new Asked("A.r", new PeerRequest.ListsClientsOf("B")),
            "['listsClientsOf','A.r',['B']]"),
        arguments(new Asked("A.r", new PeerRequest.KnowsClient("c1")), "['knows','A.r',['c1']]"),
        arguments(
            new Asked("A.r", new PeerRequest.FetchSession(PROOF)),
            "['give','A.r',['c1','secret','who']]"),
        arguments(
            new Asked("A.r", new PeerRequest.OfferSession(PROOF)),
            "['take','A.r',['c1','secret','who']]"),
        arguments(new Asked("A.r", replay), "['replay','A.r',[['groom'],{'*':5},true,['B']]]"),
        arguments(
            new Asked(
                "A.r", new PeerRequest.Invoke("room", PATH, null, ARGS, 9, true, 4, Map.of())),
            "['invoke','A.r',['room',['a','b'],null,['hi',1],9,true,4]]"),
        arguments(
            new Asked(
                "A.r",
                new PeerRequest.Invoke("room", PATH, null, ARGS, 9, true, 0, Map.of("k", "v"))),
            "['invoke','A.r',['room',['a','b'],null,['hi',1],9,true,0,{'k':'v'}]]"),
        // Only for nodes that announce the feature.
        arguments(new Asked(null, new PeerRequest.Cancel("c1", 4)), "['cancel',null,['c1',4]]"),
        arguments(
            new Asked("A.r", new PeerRequest.CountUse("ada", 5, 1_000)),
            "['countUse','A.r',['ada',5,1000]]"),
        arguments(new PeerMessage.Kicked("c1", null, "spam"), "['kicked','c1',null,'spam']"),
        arguments(new Asked(null, new PeerRequest.WritesOf("B", 7)), "['writesOf',null,['B',7]]"));
  }

  @ParameterizedTest(name = "{1}")
  @MethodSource("lines")
  void aLineBetweenNodesIsWrittenAndReadAsPinned(PeerMessage message, String pinned) {
    PeerMessage read = PeerMessage.read(WireJsonReader.TRUSTED.line(bytes(pinned)));

    assertPinned(message.toLine(), pinned);
    assertThat(read).isInstanceOf(message.getClass());
    assertPinned(read.toLine(), pinned);
  }

  @Test
  void aBatchHasAHeaderAndItsLines() {
    PeerBatch batch = new PeerBatch("A", 2, true, 3, 4, false, true, 5, true, 6);
    String pinned = "[1,'A',2,true,3,4,false,true,5,true,6]\n['synced']";

    assertPinned(batch.encode(List.of(new PeerMessage.Synced().toLine())).getBytes(), pinned);
    assertThat(PeerBatch.decode(Buffer.buffer(bytes(pinned))))
        .isEqualTo(new PeerBatch.Received(batch, List.of(new PeerMessage.Synced())));
    assertThatThrownBy(() -> PeerBatch.decode(Buffer.buffer(bytes("[2,'A']"))))
        .hasMessageContaining("cluster format 2");
  }

  @Test
  void aLineOfALaterReleaseDoesNotSpoilItsBatch() {
    byte[] batch = bytes("[1,'A',2,true,3,4,false,true,5,true,6]\n['novel',7,{}]\n['bye']");

    assertThat(PeerBatch.decode(Buffer.buffer(batch)).messages())
        .containsExactly(new Asked(null, new PeerRequest.Unknown("novel")), new PeerMessage.Bye());
  }

  @Test
  void aSavedSessionHasItsStateAsSteps() {
    String pinned = "[1," + SESSION + "]";

    assertPinned(BackupRecords.session(session()), pinned);
    assertPinned(BackupRecords.session(BackupRecords.readSession(bytes(pinned))), pinned);
  }

  @Test
  void whatTheServerPutIntoASessionIsNotedAfterTheReleasedFields() {
    SessionState state = new SessionState("c1", "secret", "", List.of(), 5);
    SessionChange step = new SessionChange.Edited(OwnLayerEdit.set(Path.of("a"), 1), true);
    state.apply(step);
    String pinned =
        "[1,['c1','secret','',[],5,[['edit',['SET',['a'],1,0,0]],['claims',[]]],0,1,0,0,5,0,17,113]]";

    assertPinned(WireJsonWriter.line(step.toTree()), "[['edit',['SET',['a'],1,0,0],true]]");
    assertPinned(BackupRecords.session(state), pinned);
    assertThat(BackupRecords.readSession(bytes(pinned)).pageSize()).isZero();
  }

  @Test
  void aChunkHasEntriesOpenedSessionsAndSteps() {
    List<String> lines =
        List.of(
            "['entry','CLEAR','A',7,'room',null,[]]",
            "['open'," + SESSION + "]",
            "['step','c1',14,11,15,['release'," + REF + "]]",
            "['step','c1',15,11,16,['epoch',3]]");
    String pinned = "[1,4,6]\n" + String.join("\n", lines);
    BackupRecords.Chunk chunk = BackupRecords.readChunk(bytes(pinned));

    assertPinned(BackupRecords.chunk(4, 6, bytes(String.join("\n", lines))), pinned);
    assertThat(List.of(chunk.number(), chunk.stampBefore())).containsExactly(4L, 6L);
    assertThat(chunk.lines().get(3))
        .isEqualTo(new NodeBackupLine.Stepped("c1", 15, 11, 16, new SessionChange.Epoch(3)));
    for (int i = 0; i < lines.size(); i++) {
      assertPinned(chunk.lines().get(i).toLine(), lines.get(i));
    }
    assertThat(List.of(BackupRecords.CHUNK, BackupRecords.SESSION, BackupRecords.DROPPED))
        .containsExactly("j", "s", "d");
  }

  @Test
  void theSummaryOfDroppedChunksNamesTheirTopics() {
    BackupRecords.Dropped dropped =
        new BackupRecords.Dropped(9, 2, Map.of("groom", 8L), Map.of("groom", 7L));
    String pinned = "[1,9,2,{'groom':8},{'groom':7}]";

    assertPinned(BackupRecords.dropped(dropped), pinned);
    assertThat(BackupRecords.readDropped(bytes(pinned))).isEqualTo(dropped);
  }

  @Test
  void aParcelHasTheSessionItsMailAndItsCalls() {
    String unacked = "[20,[[{'$bytes':'WyJyZWFkeSJdCg=='},['a','b'],true]]]";
    String pinned = "[" + SESSION + "," + unacked + ",{'*':5},250,1,[[4,'B']]]";
    SessionTransfer transfer =
        SessionTransfer.fromTree(WireJsonReader.TRUSTED.line(bytes(pinned)).items());

    assertPinned(WireJsonWriter.line(transfer.toTree().toArray()), pinned);
    assertThat(transfer.unacked().acked()).isEqualTo(20);
    assertPinned(transfer.unacked().messages().get(0).line(), "['ready']");
    assertThat(List.of(transfer.waited(), transfer.answersDue(), transfer.unanswered()))
        .containsExactly(250L, 1, Map.of(4L, "B"));
  }

  @Test
  void aRegistrationGrowsByKeysThatOthersIgnore() {
    String released = "{'version':1,'member':'m','address':'h:1','left':false";
    NodeRegistration own =
        new NodeRegistration(
            "m", "h:1", false, 2, Set.of(ClusterFeature.KICKS), Map.of("maxDepth", 64L));

    assertThat(NodeRegistration.decode(text(released + "}")))
        .isEqualTo(new NodeRegistration("m", "h:1", false, 0, Set.of(), Map.of()));
    assertThat(own.encode())
        .isEqualTo(text(released + ",'rank':2,'reads':['KICKS'],'limits':{'maxDepth':64}}"));
    assertThat(
            NodeRegistration.decode(text(released + ",'reads':['NOVEL','KICKS'],'x':1}")).reads())
        .containsExactly(ClusterFeature.KICKS);
  }

  @Test
  void aHandlesProofIsTheSameOnEveryNode() {
    assertThat(Secrets.handle("c1", "secret", 3).proof()).isEqualTo("sz3YkQyLioT5yLXl");
  }

  private static Arguments entry(EntryAction action, String kind, String body) {
    return arguments(
        new PeerMessage.Issued(new Entry("A", 7, "to", "A.r", action)),
        "['entry','" + kind + "','A',7,'to','A.r'," + body + "]");
  }

  private static SessionState session() {
    SessionState state = new SessionState("c1", "secret", "who", List.of("host", "x"), 5);
    List.of(
            new SessionChange.Edited(OwnLayerEdit.set(PATH, HANDLE), false),
            new SessionChange.Defined(PATH),
            new SessionChange.Edited(OwnLayerEdit.delete(Path.of("gone")), false),
            new SessionChange.Joined("old", 6),
            new SessionChange.Left("old", 7),
            new SessionChange.Joined("room", 8),
            new SessionChange.UserSet("sub", "ada"),
            new SessionChange.Claimed(List.of("sub")),
            new SessionChange.Orphaned("B", 9),
            new SessionChange.Kept(HANDLE),
            new SessionChange.Applied("A", 10),
            new SessionChange.Epoch(2))
        .forEach(state::apply);
    state.received = 11;
    state.term = 12;
    state.steps = 13;
    state.changedAt = 14;
    state.forgottenUpTo = 4;
    return state;
  }

  private static void assertPinned(byte[] actual, String pinned) {
    assertThat(new String(actual, UTF_8)).isEqualTo(text(pinned) + "\n");
  }

  private static String text(String pinned) {
    return pinned.replace('\'', '"');
  }

  private static byte[] bytes(String pinned) {
    return (text(pinned) + "\n").getBytes(UTF_8);
  }
}
