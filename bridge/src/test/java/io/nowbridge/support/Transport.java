package io.nowbridge.support;

import java.io.IOException;

public enum Transport {
  WEBSOCKET,
  XHR_STREAMING,
  XHR_POLLING;

  public RawSocket open(int port, String... headers) throws IOException {
    return switch (this) {
      case WEBSOCKET -> new RawWebSocket(port, headers);
      case XHR_STREAMING -> new RawXhr(port, "xhr_streaming", headers);
      case XHR_POLLING -> new RawXhr(port, "xhr", headers);
    };
  }

  /** The status that refuses a connection, or 200 if it opens. */
  public int attempt(int port, String... headers) throws IOException {
    try {
      open(port, headers).close();
      return 200;
    } catch (RawSocket.Refused refused) {
      return refused.status;
    }
  }
}
