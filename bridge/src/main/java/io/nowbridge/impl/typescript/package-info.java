/** Writes TypeScript declarations for Java interfaces. It runs at build time, not in a node. */
package io.nowbridge.impl.typescript;
