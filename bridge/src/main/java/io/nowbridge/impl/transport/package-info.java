/**
 * The HTTP endpoint: WebSocket and XHR sockets, the check of origins, and the client scripts. The
 * core gets each socket as a plain stream of bytes. Start reading at {@link
 * io.nowbridge.impl.transport.HttpEndpoint}, then {@code WebSocketTransport} or {@code XhrRoutes}.
 */
package io.nowbridge.impl.transport;
