package io.nowbridge.impl.session;

/** Where a session is in its life on one node. */
public enum SessionPhase {
  /** Not in the node's tables yet. */
  NEW,
  /** It has come from another node, and is being backed up before this one claims it. */
  ARRIVING,
  /** This node has claimed it, and fetches the entries that it has missed. */
  CATCHING_UP,
  ACTIVE,
  /** Another node has asked for it, and gets it as soon as all that it caused here is safe. */
  LEAVING,
  /** An orphan whose client is back, and which fetches what that client has not seen. */
  REVIVING,
  /** Another node has a copy. This one stays until that node has claimed it. */
  GIVEN,
  ENDED;

  /** Whether entries are applied to it as they arrive. In other phases it skips them. */
  public boolean isLive() {
    return this == ACTIVE || this == LEAVING || this == REVIVING;
  }

  /** Whether the other nodes have been told that it is here. */
  public boolean isAnnounced() {
    return this != NEW && this != ARRIVING && this != ENDED;
  }
}
