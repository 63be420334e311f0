package io.nowbridge.impl.page;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.PageMessage;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.wire.ClientFunctionId;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.ServerFunctionMarker;
import io.nowbridge.impl.wire.WireJsonReader;
import org.jspecify.annotations.Nullable;

/**
 * Decodes one socket's lines. Each function of the page becomes a handle signed with its session's
 * secret.
 */
final class PageDecoder {
  /** The levels that a message puts around a value, and a marker inside it. */
  private static final int ENVELOPE_DEPTH = 6;

  /**
   * @param refusal set if the message is only a stub of one that could not be read whole
   * @param handles how many functions of others it holds; each can cost an entry to its owner
   */
  record Decoded(PageMessage message, @Nullable NowException refusal, int length, int handles) {}

  private final NodeContext nodeContext;
  private final WireJsonReader reader;
  private String ownerId = "";
  private String ownerSecret = "";
  private int handles;

  PageDecoder(NodeContext nodeContext) {
    this.nodeContext = nodeContext;
    this.reader =
        new WireJsonReader(nodeContext.options().getMaxDepth() + ENVELOPE_DEPTH, this::toHandle);
  }

  void signFor(String id, String secret) {
    ownerId = id;
    ownerSecret = secret;
  }

  /**
   * Throws what the socket must be closed with.
   *
   * @param tolerant whether a message past this node's limits is merely refused
   */
  Decoded decode(InboundLineQueue.Line line, boolean tolerant) {
    handles = 0;
    if (line.cut() == InboundLineQueue.Cut.NO_ROOM) {
      return stub(line, new NowException(ErrorCodes.UNAVAILABLE, "This node is full"));
    }
    if (line.cut() == InboundLineQueue.Cut.TOO_LONG) {
      return stub(line, ErrorCodes.tooLong(nodeContext.options().getMaxMessageSize()));
    }
    try {
      PageMessage message = PageMessage.read(reader.line(line.bytes()));
      return new Decoded(message, null, line.bytes().length, handles);
    } catch (NowException e) {
      if (tolerant && e.code().equals(ErrorCodes.TOO_LARGE)) {
        return stub(line, e);
      }
      throw e;
    }
  }

  private Decoded stub(InboundLineQueue.Line line, NowException cause) {
    PageMessage stub = PageMessage.stub(reader, line.bytes());
    if (stub == null) {
      throw cause;
    }
    NowException refusal = cause;
    if (line.cut() == InboundLineQueue.Cut.NO_ROOM) {
      String code =
          stub instanceof PageMessage.Call ? ErrorCodes.RATE_LIMITED : ErrorCodes.TOO_LARGE;
      refusal = nodeContext.memory().pageMessages.refuse(code, "large messages");
    }
    return new Decoded(stub, refusal, line.bytes().length, 0);
  }

  private Object toHandle(Object function) {
    if (function instanceof ClientFunctionId own) {
      return Secrets.handle(ownerId, ownerSecret, own.id());
    }
    if (function instanceof ServerFunctionMarker) {
      throw ErrorCodes.malformed("A client cannot send a server function");
    }
    handles++;
    return function;
  }
}
