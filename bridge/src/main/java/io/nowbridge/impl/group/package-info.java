/**
 * What entries do: joins and leaves, writes to variables, and the fan-out of a send. The same code
 * runs whichever node issued the entry.
 */
package io.nowbridge.impl.group;
