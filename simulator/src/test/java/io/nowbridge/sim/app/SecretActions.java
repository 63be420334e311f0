package io.nowbridge.sim.app;

import io.nowbridge.Audience;
import io.nowbridge.NowException;
import io.nowbridge.Room;
import io.nowbridge.sim.world.SeededRandom;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What a handler does to hidden and public variables and to who sees them. Few paths, so they
 * overlap.
 */
final class SecretActions {
  private static final List<List<String>> KEYS =
      List.of(List.of("hands", "hands", "seats"), List.of("ada", "bob"), List.of("cards", "note"));

  private final AppRun run;
  private final Room room;
  private final AppStep step;
  private final SeededRandom random;

  SecretActions(AppRun run, Room room, AppStep step, SeededRandom random) {
    this.run = run;
    this.room = room;
    this.step = step;
    this.random = random;
  }

  void doSome() {
    do {
      switch (random.below(12)) {
        case 0, 1, 2 -> reveal();
        case 3, 4 -> conceal();
        case 5, 6 -> writePublic();
        case 7 -> send();
        default -> writeHidden();
      }
      run.secrets.allowViews(step);
    } while (random.percent(60));
  }

  private void reveal() {
    AppStep.Reveal reveal = someReveal();
    boolean isPublic = JsonTrees.occupies(step.shared, reveal.path());
    if (attempt(reveal, isPublic, () -> audience(reveal).reveal(reveal.path()))) {
      step.reveals.add(reveal);
    }
  }

  private void conceal() {
    AppStep.Reveal reveal =
        step.reveals.isEmpty() || random.percent(15)
            ? someReveal()
            : random.pick(List.copyOf(step.reveals));
    note("conceals", reveal);
    if (run.bug != PlantedBug.CONCEAL_IS_IGNORED) {
      audience(reveal).conceal(reveal.path());
    }
    step.reveals.remove(reveal);
  }

  private void send() {
    AppStep.Reveal to = someReveal();
    String secret = run.secrets.newSecret();
    if (run.bug == PlantedBug.SEND_GOES_TO_ALL) {
      room.send("whispered", secret);
    } else {
      audience(to).send("whispered", secret);
    }
    step.members.keySet().stream()
        .filter(client -> step.isAmong(client, to.toUser(), to.to()))
        .forEach(client -> run.secrets.allow(step, client, secret));
  }

  private void writePublic() {
    int depth = random.between(1, KEYS.size());
    String path = depth > 1 && random.percent(60) ? path(depth - 1) + ".size" : path(depth);
    if (random.percent(45)) {
      String removed = path(random.between(1, 2));
      note("removes", removed);
      room.remove(removed);
    } else {
      Object value =
          random.pick(
              List.of(step.number, Map.of(), Map.of("size", step.number), Map.of("ada", Map.of())));
      Object after = JsonTrees.with(step.shared, path, value);
      boolean isRevealed =
          step.reveals.stream().anyMatch(it -> JsonTrees.occupies(after, it.path()));
      attempt(path + " = " + value, isRevealed, () -> room.set(path, value));
    }
    step.shared = JsonTrees.fieldsOf(room.get("", Object.class));
  }

  private void writeHidden() {
    int depth = random.between(1, KEYS.size());
    String path = path(depth);
    try {
      switch (random.below(6)) {
        case 0 -> room.hidden().remove(path);
        case 1, 2 -> room.hidden().append(path, run.secrets.newSecret());
        default -> room.hidden().set(path, hiddenValue(depth));
      }
    } catch (NowException e) {
      // The path leads into a list, or to something that cannot be appended to.
      run.require(e.code().equals("bad_argument"), "R9", () -> step + " got " + e);
    }
    step.hidden = JsonTrees.fieldsOf(room.hidden().get("", Object.class));
    note("writes at", path, "and hides", step.hidden);
  }

  private @Nullable Object hiddenValue(int depth) {
    if (depth == KEYS.size() || random.percent(15)) {
      String secret = run.secrets.newSecret();
      return random.percent(10) ? null : random.percent(50) ? secret : List.of(secret);
    }
    Map<String, @Nullable Object> fields = new TreeMap<>();
    for (String key : KEYS.get(depth)) {
      if (random.percent(75)) {
        fields.put(key, hiddenValue(depth + 1));
      }
    }
    return fields;
  }

  /** A change must be refused just if it would make a path both revealed and public. */
  private boolean attempt(Object what, boolean conflicts, Runnable change) {
    note(conflicts ? "may not make" : "makes", what);
    String refusal = null;
    try {
      change.run();
    } catch (NowException e) {
      refusal = e.code();
    }
    String found = refusal;
    run.require(
        Objects.equals(found, conflicts ? "bad_argument" : null),
        "R9",
        () ->
            step
                + " got "
                + found
                + " for "
                + what
                + " with "
                + step.shared
                + " and "
                + step.reveals);
    return found == null;
  }

  private AppStep.Reveal someReveal() {
    boolean toUser = step.members.isEmpty() || random.percent(50);
    return new AppStep.Reveal(
        toUser,
        random.pick(toUser ? AppRun.USERS : List.copyOf(step.members.keySet())),
        path(random.percent(15) ? 1 : random.between(2, KEYS.size())));
  }

  private Audience audience(AppStep.Reveal reveal) {
    return reveal.toUser() ? room.user(reveal.to()) : room.member(reveal.to());
  }

  private String path(int depth) {
    return String.join(".", KEYS.subList(0, depth).stream().map(random::pick).toList());
  }

  private void note(Object... words) {
    run.world.trace.note("rooms", "in step", step.number, Arrays.asList(words));
  }
}
