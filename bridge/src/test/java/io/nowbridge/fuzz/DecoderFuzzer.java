package io.nowbridge.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.LineSplitter;
import io.nowbridge.impl.wire.WireJsonReader;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * A Jazzer target. Any bytes decode or are refused with a code, the same however they are framed,
 * and what was decoded can be passed on to another node.
 */
public final class DecoderFuzzer {
  private static final int MAX_LINE = 512;
  private static final WireJsonReader READER = new WireJsonReader(16, function -> function);

  private DecoderFuzzer() {}

  public static void fuzzerTestOneInput(byte[] data) {
    List<String> whole = decode(data, Math.max(1, data.length));
    List<String> inPieces = decode(data, 1 + data.length % 7);
    if (!whole.equals(inPieces)) {
      throw new AssertionError("Framing changed " + whole + " to " + inPieces);
    }
  }

  private static List<String> decode(byte[] data, int frameSize) {
    List<String> outcomes = new ArrayList<>();
    LineSplitter splitter = new LineSplitter(MAX_LINE);
    try {
      for (int at = 0; at < data.length; at += frameSize) {
        splitter.feed(
            Arrays.copyOfRange(data, at, Math.min(data.length, at + frameSize)),
            (bytes, offset, length) -> outcomes.add(decodeLine(bytes, offset, length)));
      }
    } catch (NowException e) {
      outcomes.add(refusal(e));
    }
    return outcomes;
  }

  private static String decodeLine(byte[] bytes, int offset, int length) {
    Object tree;
    try {
      tree = READER.value(bytes, offset, length);
    } catch (NowException e) {
      return refusal(e);
    }
    byte[] encoded = WireJsonWriter.value(tree);
    String text = new String(encoded, UTF_8);
    try {
      byte[] again = WireJsonWriter.value(WireJsonReader.TRUSTED.value(encoded, 0, encoded.length));
      if (!Arrays.equals(encoded, again) || text.contains("\n")) {
        throw new AssertionError("Changed on its way: " + text);
      }
    } catch (NowException e) {
      throw new AssertionError("Cannot be read back: " + text, e);
    }
    return text;
  }

  private static String refusal(NowException error) {
    if (!List.of("malformed", "too_large").contains(error.code())) {
      throw new AssertionError("Refused as " + error.code(), error);
    }
    return error.code();
  }
}
