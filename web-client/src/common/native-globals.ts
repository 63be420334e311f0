// For the React Native builds, which use these in place of the globals. The app's stay as they are.

/** Bytes that are passed to one call as its arguments. */
const CHUNK = 8192;

/** Hermes has no TextDecoder. A frame never ends inside a character, so this one keeps no state. */
class Utf8Decoder {
  decode(buffer: ArrayBuffer): string {
    const bytes = new Uint8Array(buffer);
    let binary = "";
    for (let i = 0; i < bytes.length; i += CHUNK) {
      binary += Reflect.apply(String.fromCharCode, null, bytes.subarray(i, i + CHUNK));
    }
    // Both functions are built into the engine, which interprets a loop over the bytes slowly.
    return decodeURIComponent(escape(binary));
  }
}

/** The parts of an absolute URL. In older releases of React Native, those of its URL throw. */
class AbsoluteUrl {
  readonly origin: string;
  readonly protocol: string;
  readonly pathname: string;
  readonly search: string;

  constructor(text: string) {
    const parts = /^(\w+:)\/\/([^\s/?#]+)([^?#]*)(\?[^#]*)?/.exec(text.trim());
    if (!parts) throw new TypeError("Invalid URL");
    const [, protocol = "", host, pathname, search = ""] = parts;
    this.protocol = protocol.toLowerCase();
    this.origin = `${this.protocol}//${host}`;
    this.pathname = pathname || "/";
    this.search = search;
  }
}

/** Where Hermes lacks the symbol, the code that Babel makes of `for await` uses this key. */
const asyncIterator = globalThis.Symbol.asyncIterator ?? "@@asyncIterator";

export { AbsoluteUrl as URL, asyncIterator as "Symbol.asyncIterator", Utf8Decoder as TextDecoder };
