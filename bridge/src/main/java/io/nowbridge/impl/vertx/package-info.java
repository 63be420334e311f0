/**
 * Runs nodes on a real Vert.x. It supplies the clocks, the contexts, the event bus and the
 * verticles that the core knows only as interfaces. Start reading at {@link
 * io.nowbridge.impl.vertx.LocalNodeRegistry}, which is behind {@code NowServer.start}.
 *
 * <p>These classes, here and in other packages, rely on more than the public APIs of Vert.x and
 * Netty. Check them against the source when either is upgraded.
 *
 * <ul>
 *   <li>{@code DirectSocketWriter}, {@code SharedFrames}: A Netty channel's socket and outbound
 *       queue; the handlers of a Vert.x WebSocket.
 *   <li>{@code HandshakeThrottle}: That {@code toWebSocket()} resumes a request that was paused.
 *   <li>{@code NettyChannels}, {@code UnpausedRequestRecovery}: Private fields of Vert.x's handler
 *       and request. Without them a socket takes more heap, and an unpaused request is refused.
 *   <li>{@code NettyChannels}: That a Close frame passes through the pipeline, and Netty's HTTP/2
 *       handler, to reset a stream whose end Vert.x has queued.
 *   <li>{@code SockJsRequestWrapper}, {@code XhrRoutes}: How the SockJS handler names and closes
 *       its sessions.
 *   <li>{@code WebSocketTransport}: The method with which a Vert.x connection reports written bytes
 *       to its metrics.
 *   <li>{@code WebSocketConnector}: That Vert.x removes the {@code Origin} header that keeps Netty
 *       from parsing a host with an underscore.
 *   <li>{@code VertxTracing}: That a tracer keeps the current span among the locals of a duplicated
 *       context.
 *   <li>{@code VerticleIdentity}, {@code ShutdownDrain}: Vert.x's record of a deployment, and the
 *       class of its threads.
 *   <li>{@code impl.vertx}, {@code impl.client}, the XHR transport, the store providers and the
 *       Spring starter: {@code ContextInternal} and {@code VertxInternal}, for contexts, event
 *       loops and the cluster manager.
 * </ul>
 */
package io.nowbridge.impl.vertx;
