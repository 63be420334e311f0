package io.nowbridge.impl.value;

import io.nowbridge.RemoteFunction;
import org.jspecify.annotations.Nullable;

/** How one side of the wire turns functions into trees and back. Called from any thread. */
public interface FunctionCodec {
  /** The tree that stands for a {@link NowFunction} or a {@link RemoteFunction}. */
  Object export(Object function);

  /**
   * The {@link RemoteFunction} for a {@code FunctionHandle} or a {@code ClientFunctionId}, or null
   * to leave it out.
   */
  @Nullable RemoteFunction resolve(Object marker);
}
