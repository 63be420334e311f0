package io.nowbridge.impl.app;

import io.nowbridge.impl.runtime.Loop;

/**
 * The owner of all that one {@link VerticleInstance} registers on a node. Those registrations run
 * on its loop, and are removed when it closes.
 */
public final class VerticleScope {
  public final VerticleInstance instance;
  public final Loop loop;

  /** Gives the instances of a deployment one order in every registry. */
  final long number;

  /** Whether its router is in use. */
  public boolean routed;

  public boolean closing;

  VerticleScope(VerticleInstance instance, long number) {
    this.instance = instance;
    this.loop = instance.loop();
    this.number = number;
  }
}
