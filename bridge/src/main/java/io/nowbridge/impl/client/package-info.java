/**
 * The Java client. It speaks the same protocol as a page, and shares only formats and values with
 * the server. Start at {@code DefaultClient}, and then read {@code ClientSession}.
 */
package io.nowbridge.impl.client;
