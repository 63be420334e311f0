package com.example.todo;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.nowbridge.NowException;
import io.nowbridge.RoomHandle;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.NowClient;
import io.nowbridge.testkit.TestCluster;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class BoardTest {
  @RegisterExtension
  final TestCluster cluster = new TestCluster(2, server -> server.rooms("board", Board::new));

  @Test
  void membersOnTwoNodesShareOneBoard() {
    ClientRoom ada = cluster.connect(0).room("board", "shopping");
    ClientRoom bob = cluster.connect(1).room("board", "shopping");
    cluster.await(Future.all(ada.join(0), bob.join(0)));
    String id = cluster.await(ada.call("add", String.class, "Ada", "Milk"));
    assertEquals("Milk", bob.get("todos." + id + ".text", String.class));
  }

  @Test
  void anEmptyItemIsRefused() {
    Future<Void> added = cluster.server(0).room("board", "work").call("add", Void.class, "Ada", "");
    NowException refusal = assertThrows(NowException.class, () -> cluster.await(added));
    assertEquals("bad_argument", refusal.code());
  }

  @Test
  void aMemberWhoWasOfflineCatchesUp() {
    NowClient client = cluster.connect(0);
    ClientRoom ada = client.room("board", "shopping");
    cluster.await(ada.join(0));

    cluster.cut(client);
    RoomHandle board = cluster.server(1).room("board", "shopping");
    String id = cluster.await(board.call("add", String.class, "Bob", "Tea"));
    cluster.advance(Duration.ofSeconds(20));
    assertNull(ada.get("todos." + id + ".text", String.class));

    cluster.mend(client);
    assertEquals("Tea", ada.get("todos." + id + ".text", String.class));
  }

  @Test
  void theBoardOutlivesANode() {
    ClientRoom ada = cluster.connect(0).room("board", "shopping");
    cluster.await(ada.join(0));
    String id = cluster.await(ada.call("add", String.class, "Ada", "Milk"));

    cluster.kill(0);

    cluster.await(ada.call("setDone", Void.class, "Ada", id, true));
    assertEquals(new Board.Todo("Milk", "Ada", true), ada.get("todos." + id, Board.Todo.class));
  }

  @Test
  void eachItemIsAddedOnceWhateverFails() {
    cluster.explore(
        20,
        () -> {
          ClientRoom ada = cluster.connect(0).room("board", "shopping");
          cluster.await(ada.join(0));
          for (String item : List.of("Milk", "Tea", "Bread")) {
            cluster.await(ada.call("add", String.class, "Ada", item));
          }
        },
        () -> {
          ClientRoom bob = cluster.connect(1).room("board", "shopping");
          cluster.await(bob.join(0));
          assertEquals(3, bob.get("todos", JsonObject.class).size());
        });
  }
}
