/**
 * The HTTP endpoint: WebSocket and XHR sockets, the check of origins, and the client scripts. It
 * hands the core plain streams of bytes.
 */
package io.nowbridge.impl.transport;
