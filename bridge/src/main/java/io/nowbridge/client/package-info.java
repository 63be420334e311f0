/**
 * A client for Java programs, which connects to a server as a page does. Start at {@link
 * io.nowbridge.client.NowClient}.
 */
package io.nowbridge.client;
