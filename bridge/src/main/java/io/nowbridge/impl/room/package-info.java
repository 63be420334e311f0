/**
 * Rooms. {@code Relay} leads from a node's pages and code to each room's owner, {@code Hosts} owns
 * rooms, and an {@code Actor} runs one.
 */
package io.nowbridge.impl.room;
