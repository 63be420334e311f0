package io.nowbridge.cluster.impl;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.hazelcast.internal.serialization.Data;
import com.hazelcast.internal.serialization.SerializationService;
import com.hazelcast.partition.strategy.StringPartitioningStrategy;
import com.hazelcast.query.Predicate;
import com.hazelcast.query.Predicates;
import java.net.URLDecoder;
import java.net.URLEncoder;

/**
 * The map keys of one node's records: {@code node/key@node}. What follows the {@code @} chooses the
 * partition, and what comes first makes the node's keys with some prefix one range.
 */
final class RecordKeys {
  private static final String ABOVE_ESCAPED_TEXT = "~";

  private final SerializationService serialization;
  private final String node;

  RecordKeys(SerializationService serialization, String node) {
    this.serialization = serialization;
    this.node = escape(node);
  }

  /** ASCII with no {@code @}, {@code /} or {@code ~}. */
  static String escape(String text) {
    return URLEncoder.encode(text, UTF_8);
  }

  /**
   * The key, already serialised and carrying its partition. A strategy in the map's configuration
   * would not do: Hazelcast 5.6 ignores it when it routes asynchronous operations.
   */
  Data mapKey(String key) {
    return serialization.toData(
        node + '/' + escape(key) + '@' + node, StringPartitioningStrategy.INSTANCE);
  }

  String recordKey(String mapKey) {
    return URLDecoder.decode(mapKey.substring(node.length() + 1, mapKey.indexOf('@')), UTF_8);
  }

  /** Searches the node's partition only. */
  Predicate<Object, byte[]> startingWith(String prefix) {
    String first = node + '/' + escape(prefix);
    return Predicates.partitionPredicate(
        mapKey(""), Predicates.between("__key", first, first + ABOVE_ESCAPED_TEXT));
  }
}
