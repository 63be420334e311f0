/**
 * Keeps rooms in SQLite or PostgreSQL. Start at {@link io.nowbridge.sql.impl.SqlRoomStore}, which
 * queues each request for a worker thread. A {@code SqlDialect} has what differs between the two.
 */
package io.nowbridge.sql.impl;
