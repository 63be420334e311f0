/**
 * Converts between lines of JSON and trees of plain values, for the server and the Java client.
 * Start at {@code WireWriter}, which defines a tree, and then read {@code WireReader}.
 */
package io.nowbridge.impl.wire;
