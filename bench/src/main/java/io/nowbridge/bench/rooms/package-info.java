/** The measurements of {@code bench/run rooms}. Start at {@code RoomBench}. */
package io.nowbridge.bench.rooms;
