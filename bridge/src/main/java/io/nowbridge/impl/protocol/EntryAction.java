package io.nowbridge.impl.protocol;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.Callee;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What an {@link Entry} does. The first three are for a group, and the rest for one client. */
public sealed interface EntryAction {
  /** The name of each action in the cluster format. */
  enum Kind {
    SEND,
    WRITE,
    CLEAR,
    CALL,
    REPLY,
    LEASE,
    DESCRIBE,
    JOIN,
    LEAVE,
    EDIT,
    USER,
    KICK;

    public boolean isForGroup() {
      return this == SEND || isReplicated();
    }

    /** Whether every node needs it, with or without members. */
    public boolean isReplicated() {
      return this == WRITE || this == CLEAR;
    }

    /** Whether it only passes something to a page, and changes nothing on the server. */
    public boolean isDelivery() {
      return this == SEND || this == CALL || this == REPLY || this == LEASE;
    }
  }

  Kind kind();

  List<@Nullable Object> toTree();

  record Send(Path path, EncodedValue args, List<String> excluded) implements EntryAction {
    @Override
    public Kind kind() {
      return Kind.SEND;
    }

    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row(path, args, excluded);
    }
  }

  /** Sets a variable, or removes it if the value is null. */
  record Write(Path path, @Nullable EncodedValue value) implements EntryAction {
    @Override
    public Kind kind() {
      return Kind.WRITE;
    }

    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row(path, value != null, value);
    }
  }

  /** Removes the group. */
  record Clear() implements EntryAction {
    @Override
    public Kind kind() {
      return Kind.CLEAR;
    }

    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row();
    }
  }

  record Call(Callee callee, EncodedValue args, long timeout) implements EntryAction {
    @Override
    public Kind kind() {
      return Kind.CALL;
    }

    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row(callee, args, timeout);
    }
  }

  /** The answer to a call of a page that has moved since it called. */
  record Reply(long callId, @Nullable Object value, @Nullable NowException error)
      implements EntryAction {
    @Override
    public Kind kind() {
      return Kind.REPLY;
    }

    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row(callId, value, error);
    }
  }

  /** Renews or releases a function of the page. */
  record Lease(FunctionHandle handle, boolean renew) implements EntryAction {
    @Override
    public Kind kind() {
      return Kind.LEASE;
    }

    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row(handle, renew);
    }
  }

  /** Asks for the session's state. */
  record Describe() implements EntryAction {
    @Override
    public Kind kind() {
      return Kind.DESCRIBE;
    }

    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row();
    }
  }

  /** Joins or leaves a group. */
  record ChangeMembership(String group, boolean joins) implements EntryAction {
    @Override
    public Kind kind() {
      return joins ? Kind.JOIN : Kind.LEAVE;
    }

    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row(group);
    }
  }

  /** Puts a value into the client's own layer, or removes it if the value is null. */
  record Put(Path path, @Nullable EncodedValue value, boolean isDefinition) implements EntryAction {
    @Override
    public Kind kind() {
      return Kind.EDIT;
    }

    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row(path, value != null, value, isDefinition);
    }
  }

  record ChangeUser(SessionChange step) implements EntryAction {
    @Override
    public Kind kind() {
      return Kind.USER;
    }

    @Override
    public List<@Nullable Object> toTree() {
      return step.toTree();
    }
  }

  record Kick(String reason) implements EntryAction {
    @Override
    public Kind kind() {
      return Kind.KICK;
    }

    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row(reason);
    }
  }

  static EntryAction read(String kind, MessageFields body) {
    return switch (kind) {
      case "SEND" -> new Send(body.path(0), body.encoded(1), body.texts(2));
      case "WRITE" -> new Write(body.path(0), body.flag(1) ? body.encoded(2) : null);
      case "CLEAR" -> new Clear();
      case "CALL" -> new Call(body.callee(0), body.encoded(1), body.count(2));
      case "REPLY" -> new Reply(body.count(0), body.get(1), body.optionalError(2));
      case "LEASE" -> new Lease(body.handle(0), body.flag(1));
      case "DESCRIBE" -> new Describe();
      case "JOIN", "LEAVE" -> new ChangeMembership(body.text(0), kind.equals("JOIN"));
      case "EDIT" -> new Put(body.path(0), body.flag(1) ? body.encoded(2) : null, body.flag(3));
      case "USER" -> new ChangeUser(SessionChange.read(body));
      case "KICK" -> new Kick(body.text(0));
      default -> throw ErrorCodes.malformed("Unknown entry " + ErrorCodes.quote(kind));
    };
  }
}
