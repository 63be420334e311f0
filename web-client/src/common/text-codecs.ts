// For the CommonJS builds. Jest's jsdom has no TextEncoder and no TextDecoder, so they borrow Node's.
type Codecs = Pick<typeof globalThis, "TextEncoder" | "TextDecoder">;

const scope = globalThis as Partial<Codecs> & {
  process?: { getBuiltinModule?(id: string): Codecs };
};
const source =
  scope.TextEncoder && scope.TextDecoder ? scope : scope.process?.getBuiltinModule?.("util");

export const TextEncoder = source?.TextEncoder;
export const TextDecoder = source?.TextDecoder;
