/**
 * The Java client. It speaks the same protocol as a page, and shares only formats and values with
 * the server.
 */
package io.nowbridge.impl.client;
