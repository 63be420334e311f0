package io.nowbridge.impl.app;

import io.nowbridge.impl.runtime.Loop;

/**
 * One instance of a verticle, or one server that was started outside any.
 *
 * @param identity equal for all instances and deployments that register the same things
 * @param deployment equal for the instances of one deployment
 * @param isDeployed whether it is a verticle, whose loop ends with it
 */
public record VerticleInstance(Loop loop, Object identity, Object deployment, boolean isDeployed) {}
