/** Lines of JSON to trees, and back. Both the server and the Java client use it. */
package io.nowbridge.impl.wire;
