package io.nowbridge.impl.protocol;

import io.nowbridge.impl.wire.Callee;
import io.nowbridge.impl.wire.MessageFields;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A request from one node to another. */
public sealed interface PeerRequest {
  String type();

  List<@Nullable Object> toTree();

  /**
   * Runs a function of the receiver, and answers with its result.
   *
   * @param args a list of trees, or one {@link EncodedValue} that holds the list
   * @param unchecked whether a page made the call and no interceptor has seen it
   * @param callId the number by which the caller may cancel it, or 0
   * @param trace the headers of a tracer, if the call is traced
   */
  record Invoke(
      String group,
      Callee callee,
      @Nullable SessionState caller,
      Object args,
      long timeout,
      boolean unchecked,
      long callId,
      Map<String, String> trace)
      implements PeerRequest {
    @Override
    public String type() {
      return "invoke";
    }

    @Override
    public List<@Nullable Object> toTree() {
      Object state = caller == null ? null : caller.toTree();
      if (!trace.isEmpty()) {
        return MessageFields.row(group, callee, state, args, timeout, unchecked, callId, trace);
      }
      return callId == 0
          ? MessageFields.row(group, callee, state, args, timeout, unchecked)
          : MessageFields.row(group, callee, state, args, timeout, unchecked, callId);
    }
  }

  /**
   * A page no longer wants the result of a call. Has no answer. Needs {@link
   * ClusterFeature#CANCELS}.
   */
  record Cancel(String client, long callId) implements PeerRequest {
    @Override
    public String type() {
      return "cancel";
    }

    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row(client, callId);
    }
  }

  /** Asks whether the receiver's client directory lists a client. */
  record KnowsClient(String client) implements PeerRequest {
    @Override
    public String type() {
      return "knows";
    }

    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row(client);
    }
  }

  /** Asks whether the receiver still lists any client on a given node. */
  record ListsClientsOf(String node) implements PeerRequest {
    @Override
    public String type() {
      return "listsClientsOf";
    }

    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row(node);
    }
  }

  /** Asks for a session, which comes as a {@link SessionTransfer}. */
  record FetchSession(ResumeCredentials proof) implements PeerRequest {
    @Override
    public String type() {
      return "give";
    }

    @Override
    public List<@Nullable Object> toTree() {
      return proof.toTree();
    }
  }

  /** Asks the receiver to fetch a session from the sender. */
  record OfferSession(ResumeCredentials proof) implements PeerRequest {
    @Override
    public String type() {
      return "take";
    }

    @Override
    public List<@Nullable Object> toTree() {
      return proof.toTree();
    }
  }

  /**
   * Asks for the journals' entries after the cursors. The answer is null if some of them are gone.
   *
   * @param deliveries false for only the entries that change state, as many as are left
   * @param justDied nodes whose death the receiver must have dealt with before it answers
   */
  record Replay(List<String> topics, Cursors cursors, boolean deliveries, List<String> justDied)
      implements PeerRequest {
    @Override
    public String type() {
      return "replay";
    }

    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row(topics, cursors.stamps(), deliveries, justDied);
    }
  }

  /**
   * Asks to be sent a dead node's writes after a stamp. Needs {@link ClusterFeature#LOST_WRITES}.
   */
  record WritesOf(String origin, long after) implements PeerRequest {
    @Override
    public String type() {
      return "writesOf";
    }

    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row(origin, after);
    }
  }

  /**
   * Counts a use of a key, with a period in milliseconds. The answer is null, or the refusal as a
   * value. Needs {@link ClusterFeature#RATE_LIMITS}.
   */
  record CountUse(String key, int count, long period) implements PeerRequest {
    @Override
    public String type() {
      return "countUse";
    }

    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row(key, count, period);
    }
  }

  /** A request from a later release, which should have checked this node's features first. */
  record Unknown(String type) implements PeerRequest {
    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row();
    }
  }

  static PeerRequest read(MessageFields line) {
    MessageFields body =
        line.get(2) instanceof List<?> items
            ? new MessageFields(items)
            : new MessageFields(List.of());
    return switch (line.type()) {
      case "invoke" ->
          new Invoke(
              body.text(0),
              body.callee(1),
              body.get(2) == null ? null : SessionState.fromTree(body.get(2)),
              body.list(3),
              body.count(4),
              body.flag(5),
              body.get(6) == null ? 0 : body.count(6),
              body.optionalTexts(7));
      case "cancel" -> new Cancel(body.text(0), body.count(1));
      case "knows" -> new KnowsClient(body.text(0));
      case "listsClientsOf" -> new ListsClientsOf(body.text(0));
      case "give" -> new FetchSession(ResumeCredentials.read(body));
      case "take" -> new OfferSession(ResumeCredentials.read(body));
      case "replay" ->
          new Replay(body.texts(0), new Cursors(body.counts(1)), body.flag(2), body.texts(3));
      case "writesOf" -> new WritesOf(body.text(0), body.count(1));
      case "countUse" -> new CountUse(body.text(0), (int) body.count(1), body.count(2));
      default -> new Unknown(line.type());
    };
  }
}
