package io.nowbridge.deploy;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.core.type.TypeReference;
import com.fasterxml.jackson.databind.json.JsonMapper;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Map;

/**
 * Reads the JSON file of settings. Jackson detects a byte-order mark, UTF-16 and UTF-32 by itself.
 */
final class ConfigFile {
  private static final JsonMapper JSON =
      JsonMapper.builder()
          .enable(JsonReadFeature.ALLOW_JAVA_COMMENTS)
          .enable(JsonReadFeature.ALLOW_YAML_COMMENTS)
          .enable(JsonReadFeature.ALLOW_TRAILING_COMMA)
          .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
          .build();

  private ConfigFile() {}

  static JsonObject read(String file) {
    try {
      return parse(file, Files.readAllBytes(Path.of(file)));
    } catch (NoSuchFileException e) {
      throw new IllegalArgumentException("The config file " + file + " does not exist", e);
    } catch (IOException e) {
      throw new IllegalArgumentException("Cannot read the config file " + file + ": " + e, e);
    }
  }

  static JsonObject parse(String source, byte[] content) {
    try (JsonParser parser = JSON.createParser(content)) {
      if (parser.nextToken() != JsonToken.START_OBJECT) {
        throw mistake(source, parser.currentLocation(), "expected an object, starting with {");
      }
      Map<String, Object> object = JSON.readValue(parser, new TypeReference<>() {});
      if (parser.nextToken() != null) {
        throw mistake(source, parser.currentLocation(), "there is more after the closing }");
      }
      return new JsonObject(object);
    } catch (JsonProcessingException e) {
      throw mistake(source, e.getLocation(), explain(e.getOriginalMessage()));
    } catch (IOException e) {
      throw new IllegalArgumentException(source + ": " + e.getMessage(), e);
    }
  }

  private static String explain(String message) {
    if (message.contains("Invalid UTF-8")) {
      return "the text is not UTF-8 or UTF-16; save it as UTF-8";
    }
    if (message.startsWith("Unrecognized character escape")) {
      return message + "; write a backslash as \\\\";
    }
    // The rest of Jackson's message is advice for programmers, and would confuse an operator.
    return message.replaceAll("(: enable `|\\s*\\((start marker|for \\w+ starting) at ).*", "");
  }

  private static IllegalArgumentException mistake(String source, JsonLocation at, String cause) {
    return new IllegalArgumentException(
        "%s, line %d: %s".formatted(source, at == null ? 1 : at.getLineNr(), cause));
  }
}
