import prand from "pure-rand";

/** Choices that a seed decides. */
export function seededRandom(seed) {
  const generator = prand.xoroshiro128plus(seed);
  // Neighbouring seeds begin alike.
  generator.unsafeJump();
  const between = (low, high) => prand.unsafeUniformIntDistribution(low, high, generator);
  return {
    between,
    pick: (items) => items[between(0, items.length - 1)],
    /** One key of `{key: weight}`. */
    weighted(weights) {
      const entries = Object.entries(weights);
      const total = entries.reduce((sum, [, weight]) => sum + weight, 0);
      let left = between(1, total);
      for (const [key, weight] of entries) {
        left -= weight;
        if (left <= 0) return key;
      }
    },
    shuffled: (items) =>
      items
        .map((item) => ({ item, rank: between(0, 2 ** 30) }))
        .sort((a, b) => a.rank - b.rank)
        .map(({ item }) => item),
  };
}
