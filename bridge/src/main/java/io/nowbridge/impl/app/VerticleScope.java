package io.nowbridge.impl.app;

import io.nowbridge.impl.runtime.Loop;

/**
 * What one {@link VerticleInstance} owns on a node: all that it registers runs on its loop and goes
 * with it.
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
