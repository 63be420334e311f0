package io.nowbridge.impl.transfer;

import io.nowbridge.impl.protocol.ExportLine;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.WireJsonReader;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/** Cuts an export into lines, counts them and decodes them. */
final class ExportReader {
  /** Less deep than what a room can load, since a snapshot wraps values in more levels. */
  private static final WireJsonReader JSON =
      new WireJsonReader(
          800,
          function -> {
            throw RoomErrors.noFunctions();
          });

  private static final String BYTE_ORDER_MARK = "\uFEFF";
  private static final int BYTE_ORDER_MARK_SIZE = 3;

  private final InputStream in;
  private final long maxLine;
  private long number;

  ExportReader(InputStream in, long maxLine) {
    this.in = new BufferedInputStream(in);
    this.maxLine = maxLine;
  }

  /** The number of the line that was read last, counting from 1. */
  long number() {
    return number;
  }

  /** Skips blank lines, and gives null at the end. Throws a NowException for a damaged line. */
  @Nullable ExportLine next() throws IOException {
    for (byte[] line; (line = nextBytes()) != null; ) {
      String text = decode(line);
      if (!text.isBlank()) {
        int start = text.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK_SIZE : 0;
        return ExportLine.read(JSON.value(line, start, line.length - start));
      }
    }
    return null;
  }

  private byte @Nullable [] nextBytes() throws IOException {
    int octet = in.read();
    if (octet < 0) {
      return null;
    }
    number++;
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    for (; octet >= 0 && octet != '\n'; octet = in.read()) {
      if (line.size() >= maxLine) {
        throw RoomErrors.tooLarge("A line (a quarter of maxRoomMemory)", maxLine);
      }
      line.write(octet);
    }
    return line.toByteArray();
  }

  /** Another encoding would otherwise change the rooms' text in silence. */
  private static String decode(byte[] line) {
    try {
      return StandardCharsets.UTF_8.newDecoder().decode(ByteBuffer.wrap(line)).toString();
    } catch (CharacterCodingException e) {
      throw ErrorCodes.malformed("It is not text in UTF-8");
    }
  }
}
