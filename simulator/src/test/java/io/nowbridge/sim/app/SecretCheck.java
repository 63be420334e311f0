package io.nowbridge.sim.app;

import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.world.SimNode;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** R9: looks for secrets in all bytes on the pages' sockets. Each secret is a text of its own. */
final class SecretCheck {
  private static final Pattern SECRET = Pattern.compile("secret-\\d+");

  private final AppRun run;

  /** Pairs of a page and a secret that a stored step has shown to one of its sessions. */
  private final Set<List<String>> allowed = new HashSet<>();

  private final Map<String, String> pageOfClient = new HashMap<>();

  SecretCheck(AppRun run) {
    this.run = run;
  }

  String newSecret() {
    return "secret-" + run.nextNumber();
  }

  void welcomed(Page page, String client) {
    pageOfClient.put(client, page.toString());
  }

  /** Lets each member have what is revealed to it at this point of a step. */
  void allowViews(AppStep step) {
    if (!step.reveals.isEmpty()) {
      step.members.keySet().forEach(client -> allow(step, client, step.viewOf(client)));
    }
  }

  void allow(AppStep step, String client, Object tree) {
    String page = String.valueOf(pageOfClient.get(client));
    run.saves.whenReleased(
        step,
        () ->
            SECRET
                .matcher(tree.toString())
                .results()
                .forEach(it -> allowed.add(List.of(page, it.group()))));
  }

  void see(Object from, Object to, byte[] data) {
    if (from instanceof SimNode && to.toString().startsWith("page")) {
      Matcher found = SECRET.matcher(new String(data, StandardCharsets.ISO_8859_1));
      while (found.find()) {
        run.require(
            allowed.contains(List.of(to.toString(), found.group())),
            "R9",
            () -> from + " sent " + found.group() + " to " + to);
      }
    }
  }
}
