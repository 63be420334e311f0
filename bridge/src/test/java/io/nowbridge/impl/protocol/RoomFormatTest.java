package io.nowbridge.impl.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.wire.WireJsonReader;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Pins what nodes say of rooms and what they store, which later releases must still read. */
class RoomFormatTest {
  private static final String POST = "{'seq':3,'at':9,'path':['said'],'args':['hi']}";
  private static final String TURN =
      "['turn',4,[['set',['a'],1],['send',['f'],[],'c1'],['post'," + POST + "]]]";

  @ParameterizedTest
  @ValueSource(
      strings = {
        "['offer','memory',['chat','table'],['table']]",
        "['open',1,'table','42']",
        "['hangUp',1]",
        "['offer','memory',['table'],['table'],{'table':2}]",
        "['open',1,'table','42',2]",
        "['closed',1,false,'B',null,2]",
        "['tasks',['think']]",
        "['task','table','42','A-1-1','think',null]",
        "['taskCancelled','A-1-1','B-1']",
        "['tell',1,[['turn',5,[['private','c1',['set',['hand'],1]],['amend',3,null],['amend',3,"
            + POST
            + "]]]]]",
        "['closed',1,true,'B',null]",
        "['ask',1,'c1',['ann',{'sub':'ann'}],['join',2,{'first':1,'args':[7],'history':5,'post':null,'presence':'x'}],false,true]",
        "['ask',1,'c1',null,['attach',3,{'epoch':'A.1','seq':4,'post':3,'presence':null}],false,false]",
        "['ask',1,'@A',null,['call',4,['bid'],[10],3,30000],true,false]",
        "['ask',1,'@A',null,['call',4,['bid'],[10],3,30000],true,false,{'traceparent':'00'}]",
        "['ask',1,'c1',null,['history',5,9,50],false,false]",
        "['ask',1,'c1',null,['members',6,'c0',50],false,false]",
        "['ask',1,'c1',null,['presence','typing'],false,false]",
        "['ask',1,'c1',null,['leave',7],false,false]",
        "['ask',1,'c1',null,['detach'],false,false]",
        "['ask',1,'@A',null,['inspect',8],false,false]",
        "['ask',1,'@A',null,['inspect',8,'ada'],false,false]",
        "['tell',1,["
            + TURN
            + ",['signal',['at'],[1]],['presence',{'count':2}],['reply','c1',4,10,null]]]",
        "['tell',1,[['state','c1',2,['A.1',4,3],{'a':1},{'items':["
            + POST
            + "],'more':true},{'count':2},["
            + TURN
            + "],['bid']]]]",
        "['tell',1,[['attached','c1',3,['A.1',3,2],null,[" + TURN + "]]]]",
        "['tell',1,[['left','c1',3,{'$error':{'name':'Error','message':'No','code':'full'}}]]]"
      })
  void aMessageBetweenNodesIsReadAndWrittenAsPinned(String pinned) {
    String line = "[\"room\"," + pinned.replace('\'', '"') + "]\n";
    PeerMessage read =
        PeerMessage.read(WireJsonReader.TRUSTED.line(line.getBytes(StandardCharsets.UTF_8)));

    assertThat(read).isInstanceOf(PeerMessage.OfRooms.class);
    assertThat(read.toLine()).asString(StandardCharsets.UTF_8).isEqualTo(line);
  }

  @Test
  void theEntriesOfALogAreReadAndWrittenAsPinned() throws IOException {
    try (InputStream fixture = RoomFormatTest.class.getResourceAsStream("/room-format-1.jsonl")) {
      List<String> entries =
          new String(fixture.readAllBytes(), StandardCharsets.UTF_8).lines().toList();

      assertThat(entries)
          .hasSize(2)
          .allSatisfy(
              entry ->
                  assertThat(
                          RoomLogEntry.fromBytes(entry.getBytes(StandardCharsets.UTF_8)).toBytes())
                      .asString(StandardCharsets.UTF_8)
                      .isEqualTo(entry + "\n"));
    }
  }
}
