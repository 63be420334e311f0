package io.nowbridge.impl.room;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.runtime.Countdown;
import io.nowbridge.impl.store.RoomStore;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The lines to a room that this node owns, and the delivery of its output. Used under the lock. */
final class Listeners {
  private final RoomStore.Key key;
  private final Wires wires;
  private final Vault vault;
  private final Consumer<Source> onCut;
  private final Set<Source> sources = new LinkedHashSet<>(2);

  /**
   * @param onCut hears of each line that is closed from this end
   */
  Listeners(RoomStore.Key key, Wires wires, Vault vault, Consumer<Source> onCut) {
    this.key = key;
    this.wires = wires;
    this.vault = vault;
    this.onCut = onCut;
  }

  void add(Source source) {
    sources.add(source);
  }

  void remove(Source source) {
    sources.remove(source);
  }

  /** Its relay will open another line, and repeat what has no answer. */
  void cut(Source source) {
    close(source, true, null, null);
  }

  void closeAll(boolean served, @Nullable String owner, @Nullable NowException refusal) {
    List.copyOf(sources).forEach(source -> close(source, served, owner, refusal));
  }

  /** Sends a draft that the store has, once the posts that belong in it are read. */
  void publish(Draft draft, Runnable done) {
    Countdown reads =
        new Countdown(
            () -> {
              draft.dropOutdatedSignals();
              draft.outputs.forEach(this::tell);
              draft.lookups.forEach(this::lookUp);
              done.run();
            });
    Map<Draft.Range, List<Draft.Reading>> byRange = new LinkedHashMap<>();
    draft.readings.forEach(
        reading -> byRange.computeIfAbsent(reading.range(), it -> new ArrayList<>()).add(reading));
    byRange.forEach((range, readings) -> read(draft, range, readings, reads.expect()));
    reads.start();
  }

  void tell(Source source, List<RoomOutput> outputs) {
    if (wires.isBusy(source.node())) {
      cut(source);
    } else if (sources.contains(source)) {
      wires.send(source.node(), new RoomMessage.Tell(source.line(), outputs));
    }
  }

  private void read(Draft draft, Draft.Range range, List<Draft.Reading> readings, Runnable done) {
    vault.read(
        key,
        range,
        posts -> {
          for (Draft.Reading reading : readings) {
            if (posts == null) {
              cut(reading.source());
            } else {
              draft.complete(reading, posts);
            }
          }
          done.run();
        });
  }

  private void lookUp(Draft.Lookup lookup) {
    vault.read(
        key,
        lookup.range(),
        posts -> {
          if (posts == null) {
            cut(lookup.source());
          } else {
            RoomOutput reply =
                new RoomOutput.Reply(lookup.caller(), lookup.number(), posts.toTree(), null);
            tell(lookup.source(), List.of(reply));
          }
        });
  }

  private void close(
      Source source, boolean served, @Nullable String owner, @Nullable NowException refusal) {
    if (sources.remove(source)) {
      wires.send(source.node(), new RoomMessage.Closed(source.line(), served, owner, refusal));
      onCut.accept(source);
    }
  }
}
