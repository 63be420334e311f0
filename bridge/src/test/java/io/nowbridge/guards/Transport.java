package io.nowbridge.guards;

import java.io.IOException;

enum Transport {
  WEBSOCKET,
  XHR_STREAMING,
  XHR_POLLING;

  Wire open(int port, String... headers) throws IOException {
    return switch (this) {
      case WEBSOCKET -> new WebSocketWire(port, headers);
      case XHR_STREAMING -> new XhrWire(port, "xhr_streaming", headers);
      case XHR_POLLING -> new XhrWire(port, "xhr", headers);
    };
  }

  /** The status that refuses a connection, or 200 if it opens. */
  int attempt(int port, String... headers) throws IOException {
    try {
      open(port, headers).close();
      return 200;
    } catch (Wire.Refused refused) {
      return refused.status;
    }
  }
}
