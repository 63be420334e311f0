package io.nowbridge.impl.protocol;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.EnumSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/**
 * What a node says about itself in the cluster's store. Readers ignore keys that they do not know.
 *
 * @param member the id of its process in the cluster
 * @param left whether it has stopped
 * @param rank lower for nodes that registered earlier, and 0 for those that do not say
 * @param limits the options that should be the same on every node
 */
public record NodeRegistration(
    String member,
    String address,
    boolean left,
    long rank,
    Set<ClusterFeature> reads,
    Map<String, Long> limits) {

  public String encode() {
    return new JsonObject()
        .put("version", PeerBatch.VERSION)
        .put("member", member)
        .put("address", address)
        .put("left", left)
        .put("rank", rank)
        .put("reads", new JsonArray(reads.stream().map(ClusterFeature::name).toList()))
        .put("limits", new JsonObject(new TreeMap<String, Object>(limits)))
        .encode();
  }

  public static NodeRegistration decode(String text) {
    JsonObject json = new JsonObject(text);
    JsonArray names = json.getJsonArray("reads", new JsonArray());
    Set<ClusterFeature> reads = EnumSet.allOf(ClusterFeature.class);
    reads.removeIf(feature -> !names.contains(feature.name()));
    JsonObject given = json.getJsonObject("limits", new JsonObject());
    Map<String, Long> limits = new TreeMap<>();
    given.fieldNames().forEach(name -> limits.put(name, given.getLong(name)));
    return new NodeRegistration(
        json.getString("member"),
        json.getString("address"),
        json.getBoolean("left"),
        json.getLong("rank", 0L),
        reads,
        limits);
  }
}
