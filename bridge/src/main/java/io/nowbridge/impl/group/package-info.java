/**
 * Applies entries to this node: joins and leaves, writes to variables, and sends to the members of
 * a group. The same code runs whichever node issued the entry.
 *
 * <p>Start at {@link io.nowbridge.impl.group.EntryApplier}.
 */
package io.nowbridge.impl.group;
