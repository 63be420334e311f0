package io.nowbridge.impl.directory;

import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.runtime.Basics;
import java.util.Map;

/** How far this node has got with everyone's entries, in the form that pages and peers keep. */
public final class Progress {
  private final Basics basics;
  private final Peers peers;
  private final FunctionHistory functions;

  public Progress(Basics basics, Peers peers, FunctionHistory functions) {
    this.basics = basics;
    this.peers = peers;
    this.functions = functions;
  }

  public Cursors cursors() {
    long now = basics.clock().next();
    Map<String, Long> stamps = peers.processed();
    stamps.put(basics.self(), now);
    stamps.put(Cursors.OTHERS, now);
    stamps.put(Cursors.FUNCTIONS, functions.digest());
    return new Cursors(stamps);
  }
}
