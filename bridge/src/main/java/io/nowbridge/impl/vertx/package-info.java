/**
 * Runs nodes on a real Vert.x. It supplies the clocks, the contexts, the event bus and the
 * verticles that the core knows only as interfaces. Start reading at {@link
 * io.nowbridge.impl.vertx.LocalNodeRegistry}, which is behind {@code NowServer.start}.
 */
package io.nowbridge.impl.vertx;
