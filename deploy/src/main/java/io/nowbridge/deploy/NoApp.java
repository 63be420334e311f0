package io.nowbridge.deploy;

import io.vertx.core.VerticleBase;

/**
 * What {@code --verticle none} runs. It opens no room, so an export or an import sees none change.
 */
public final class NoApp extends VerticleBase {}
