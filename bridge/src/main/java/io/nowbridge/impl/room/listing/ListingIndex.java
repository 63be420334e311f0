package io.nowbridge.impl.room.listing;

import io.nowbridge.impl.protocol.Listing;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Listings in one order, which finds those that match a condition without looking at the rest. */
final class ListingIndex {
  private final Comparator<Listing> order;
  private final TreeSet<Listing> all;
  private final Map<String, TreeSet<Listing>> byTerm = new HashMap<>();

  ListingIndex(Comparator<Listing> order) {
    this.order = order;
    this.all = new TreeSet<>(order);
  }

  void add(Listing listing, List<String> terms) {
    all.add(listing);
    terms.forEach(term -> byTerm.computeIfAbsent(term, it -> new TreeSet<>(order)).add(listing));
  }

  void remove(Listing listing, List<String> terms) {
    all.remove(listing);
    terms.forEach(
        term ->
            byTerm.computeIfPresent(
                term, (it, set) -> set.remove(listing) && set.isEmpty() ? null : set));
  }

  /** The first matches that come after a listing, or else from the start. */
  List<Listing> find(Where where, @Nullable Listing after, int limit) {
    List<TreeSet<Listing>> sets = new ArrayList<>();
    where.terms().forEach(term -> sets.add(byTerm.getOrDefault(term, new TreeSet<>(order))));
    TreeSet<Listing> first = sets.isEmpty() ? all : sets.get(0);
    List<Listing> found = new ArrayList<>();
    Listing next = after != null ? first.higher(after) : first.isEmpty() ? null : first.first();
    while (next != null && found.size() < limit) {
      // Each set in turn skips ahead to its next listing, until all of them agree.
      Listing candidate = next;
      for (int i = 0; i < sets.size() && next != null; i++) {
        next = sets.get(i).ceiling(next);
      }
      if (next != null && next.id().equals(candidate.id())) {
        found.add(next);
        next = first.higher(next);
      }
    }
    return found;
  }
}
