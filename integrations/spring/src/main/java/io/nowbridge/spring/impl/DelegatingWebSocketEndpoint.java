package io.nowbridge.spring.impl;

import jakarta.websocket.CloseReason;
import jakarta.websocket.Endpoint;
import jakarta.websocket.EndpointConfig;
import jakarta.websocket.Session;

/** Passes a socket's events on, because Jetty refuses an endpoint whose class is not public. */
public final class DelegatingWebSocketEndpoint extends Endpoint {
  private final Endpoint target;

  public DelegatingWebSocketEndpoint(Endpoint target) {
    this.target = target;
  }

  @Override
  public void onOpen(Session session, EndpointConfig config) {
    target.onOpen(session, config);
  }

  @Override
  public void onError(Session session, Throwable cause) {
    target.onError(session, cause);
  }

  @Override
  public void onClose(Session session, CloseReason reason) {
    target.onClose(session, reason);
  }
}
