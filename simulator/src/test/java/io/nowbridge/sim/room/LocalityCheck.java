package io.nowbridge.sim.room;

import io.nowbridge.sim.world.SimHost;
import io.nowbridge.sim.world.SimNode;
import java.nio.charset.StandardCharsets;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** R6: what a room says travels only to nodes that have to do with it. */
final class LocalityCheck {
  private final RoomRunContext run;

  /** Pairs of names: a node and a room, a node and a page, or a page and a room. */
  private final Set<List<String>> ties = new HashSet<>();

  LocalityCheck(RoomRunContext run) {
    this.run = run;
    run.world.trace.tap = this::see;
  }

  /** The path of a room's sends and posts, by which they can be told on the bus. */
  static String markOf(String room) {
    return "saidIn_" + room;
  }

  void involve(Object nodeOrPage, String room) {
    ties.add(List.of(nodeOrPage.toString(), room));
  }

  private void see(Object from, Object to, byte[] data) {
    if (to instanceof SimNode) {
      ties.add(List.of(to.toString(), from.toString()));
    } else if (from instanceof SimHost sender && to instanceof SimHost) {
      String text = new String(data, StandardCharsets.ISO_8859_1);
      for (String room : RoomPlan.IDS) {
        if (text.contains(markOf(room)) && !isInvolved(to.toString(), room)) {
          run.require(
              isLeaving(sender), "R6", () -> from + " told " + to + " what was said in " + room);
          involve(to, room);
        }
      }
    }
  }

  /** A hello that is repeated comes from "nobody", and may fetch any session. */
  private boolean isInvolved(String node, String room) {
    return tied(node, room)
        || tied(node, "nobody")
        || run.context.pages.stream()
            .anyMatch(page -> tied(node, page.toString()) && tied(page.toString(), room));
  }

  /** A node that drains hands its sessions over, with what their pages have yet to get. */
  private boolean isLeaving(SimHost host) {
    return run.world.openNodes().stream().noneMatch(node -> node.host == host);
  }

  private boolean tied(String one, String other) {
    return ties.contains(List.of(one, other));
  }
}
