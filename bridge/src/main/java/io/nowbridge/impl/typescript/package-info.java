/**
 * Writes TypeScript declarations for Java interfaces. It runs at build time, not in a node. Start
 * at {@code DeclarationFile}.
 */
package io.nowbridge.impl.typescript;
