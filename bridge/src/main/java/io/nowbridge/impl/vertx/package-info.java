/**
 * Runs nodes on a real Vert.x. It supplies the clocks, the contexts, the event bus and the
 * verticles that the core knows only as interfaces.
 */
package io.nowbridge.impl.vertx;
