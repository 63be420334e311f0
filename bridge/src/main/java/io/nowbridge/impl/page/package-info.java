/**
 * The server's side of the protocol with one page, from its hello to the close. Authentication,
 * rate limits, interceptors and validators are applied here.
 *
 * <p>Start at {@link io.nowbridge.impl.page.PageReader} for what a page sends, and at {@link
 * io.nowbridge.impl.page.SocketSender} for what it is sent.
 *
 * <p>Members who are due the same messages share one buffer, and clients that connected together
 * are pinged at different times.
 */
package io.nowbridge.impl.page;
