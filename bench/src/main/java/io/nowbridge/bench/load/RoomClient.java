package io.nowbridge.bench.load;

import io.netty.util.collection.IntObjectHashMap;
import io.netty.util.collection.IntObjectMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;

/**
 * A NowBridge client that joins rooms. Calls go to the room that it joined last, and posts must
 * come from that room without a gap. Every answer is JSON text, and any refusal breaks the client.
 */
public class RoomClient extends NowBridgeClient {
  private static final String POST = "[\"post\",{\"seq\":";
  private static final String POSITION = "\"post\":";

  private final IntObjectMap<CompletableFuture<String>> awaited = new IntObjectHashMap<>();
  private final TreeSet<Integer> open = new TreeSet<>();
  private final String auth;
  private String room = "";
  private int requests;
  private int lastPost;

  public RoomClient() {
    this("null");
  }

  /** The credentials are JSON. */
  public RoomClient(String auth) {
    this.auth = auth;
  }

  /** Completes with the room's {@code state}. The options are a JSON object. */
  public CompletableFuture<String> enter(String type, String id, String options) {
    room = "[\"room\"," + quote(type) + "," + quote(id) + ",";
    return ask(room + "\"join\",", options);
  }

  public CompletableFuture<String> callRoom(String function, String arguments) {
    int done = open.isEmpty() ? requests : open.first() - 1;
    return ask(room + "\"call\",", "[" + quote(function) + "],[" + arguments + "]," + done);
  }

  /** Calls a function of the server, which belongs to no room. */
  public CompletableFuture<String> callServer(String function, String arguments) {
    return ask("[\"call\",", "[" + quote(function) + "],[" + arguments + "]");
  }

  /** Calls {@code rooms} or {@code joinAny}. */
  public CompletableFuture<String> callCore(String function, String arguments) {
    return ask("[\"call\",", "[\"core\"," + quote(function) + "],[" + arguments + "]");
  }

  public CompletableFuture<String> leaveRoom() {
    return ask(room + "\"leave\",", "");
  }

  public CompletableFuture<String> history(int before, int limit) {
    return ask(room + "\"history\",", before + "," + limit);
  }

  /** The number of the newest post that has arrived. */
  public int lastPost() {
    return lastPost;
  }

  @Override
  public int unanswered() {
    return open.size();
  }

  @Override
  void onOpen() {
    send("[\"hello\",{\"v\":1,\"auth\":" + auth + "}]");
  }

  @Override
  final void onAnswer(String text, int start, int end) {
    settle(text, start + OK.length(), end);
  }

  @Override
  final void onRoomMessage(String text, int start, int end) {
    boolean current = text.startsWith(room, start);
    int kind = current ? start + room.length() : kindAt(text, start);
    if (text.startsWith("\"turn\"", kind)) {
      if (current) {
        onTurn(text.substring(kind, end));
      }
    } else if (text.startsWith("\"ok\",", kind)) {
      settle(text, kind + "\"ok\",".length(), end);
    } else if (text.startsWith("\"state\",", kind)) {
      if (current) {
        lastPost = numberAt(text, text.indexOf(POSITION, kind) + POSITION.length());
      }
      settle(text, kind + "\"state\",".length(), end);
    } else if (!text.startsWith("\"presence\"", kind) && !text.startsWith("\"attached\"", kind)) {
      fail(text.substring(start, end));
    }
  }

  private void onTurn(String turn) {
    for (int at = turn.indexOf(POST); at >= 0; at = turn.indexOf(POST, at + 1)) {
      if (numberAt(turn, at + POST.length()) != ++lastPost) {
        fail("another post than number " + lastPost + ": " + turn);
      }
      scanForPayload(turn, at, turn.length());
    }
  }

  /** Skips three strings, none of which holds a comma in the benchmark. */
  private static int kindAt(String text, int start) {
    return text.indexOf(',', text.indexOf(',', text.indexOf(',', start) + 1) + 1) + 1;
  }

  private CompletableFuture<String> ask(String beforeNumber, String afterNumber) {
    CompletableFuture<String> answer = new CompletableFuture<>();
    awaited.put(++requests, answer);
    open.add(requests);
    send(beforeNumber + requests + (afterNumber.isEmpty() ? "" : ",") + afterNumber + "]");
    return answer;
  }

  private void settle(String text, int numberAt, int end) {
    int number = numberAt(text, numberAt);
    CompletableFuture<String> answer = awaited.remove(number);
    if (answer == null) {
      fail("a reset or a second answer: " + text.substring(numberAt, end));
    } else {
      open.remove(number);
      answer.complete(text.substring(text.indexOf(',', numberAt) + 1, end - 1));
    }
  }
}
