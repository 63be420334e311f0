/**
 * What each page should see, worked out the slow and obvious way. A path here is an opaque name for
 * one value; no path lies inside another.
 */
export class ReferenceModel {
  #layers = new Map();
  #pages;

  constructor(pageCount) {
    this.#pages = Array.from({ length: pageCount }, () => ({ own: new Map(), memberships: [] }));
  }

  layer(group) {
    if (!this.#layers.has(group)) this.#layers.set(group, new Map());
    return this.#layers.get(group);
  }

  /** `undefined` removes the value. */
  writeGroup(group, path, value) {
    if (value === undefined) this.layer(group).delete(path);
    else this.layer(group).set(path, value);

    for (const { own, memberships } of this.#pages) {
      if (group === "everyone") {
        own.delete(path);
        for (const { masked } of memberships) masked.add(path);
      }
      for (const { masked } of memberships.filter((each) => each.group === group)) {
        own.delete(path);
        masked.delete(path);
      }
    }
  }

  /** `undefined` hides the value. */
  writeOwn(page, path, value) {
    this.#pages[page].own.set(path, value);
  }

  join(page, group) {
    const { memberships } = this.#pages[page];
    if (memberships.some((each) => each.group === group)) return;
    memberships.unshift({ group, masked: new Set() });
  }

  leave(page, group) {
    const state = this.#pages[page];
    state.memberships = state.memberships.filter((each) => each.group !== group);
  }

  read(page, path) {
    const { own, memberships } = this.#pages[page];
    if (own.has(path)) return own.get(path);
    const source = memberships.find(
      ({ group, masked }) => !masked.has(path) && this.layer(group).has(path),
    );
    return this.layer(source?.group ?? "everyone").get(path);
  }
}
