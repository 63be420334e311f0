package io.nowbridge;

import io.vertx.core.json.JsonObject;

/**
 * A room that has {@linkplain Room#list listed} itself.
 *
 * @param members how many members it has, those who are away included
 */
public record RoomListing(String id, int members, JsonObject summary) {}
