/**
 * Export and import of all stored rooms, in the form of {@code protocol.ExportLine}. Start at
 * {@code RoomExporter} and {@code RoomImporter}. Both use the store directly, so they need none of
 * the application's code, and both block, so they run on a worker thread.
 */
package io.nowbridge.impl.transfer;
