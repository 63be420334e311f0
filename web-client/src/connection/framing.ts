const MAX_FRAME_BYTES = 48_000;
const utf8 = new TextEncoder();

/** Whether text takes at most so many bytes. A UTF-16 unit takes from one to three. */
export function fits(text: string, bytes: number): boolean {
  return text.length * 3 <= bytes || (text.length <= bytes && utf8.encode(text).length <= bytes);
}

/** Cuts text into frames that a default Vert.x server accepts, never inside a character. */
export function frames(text: string): string[] {
  if (text.length * 3 <= MAX_FRAME_BYTES) return [text];
  const buffer = new Uint8Array(MAX_FRAME_BYTES);
  const result: string[] = [];
  for (let start = 0; start < text.length; ) {
    // One unit more than can fit, so that a pair which the slice cuts is never reached.
    const { read } = utf8.encodeInto(text.slice(start, start + MAX_FRAME_BYTES + 1), buffer);
    result.push(text.slice(start, start + read));
    start += read;
  }
  return result;
}

/** Returns a function that takes the frames of one socket and gives the lines they complete. */
export function lineSplitter(): (frame: string) => string[] {
  let partial = "";
  return (frame) => {
    const lines = frame.split("\n");
    lines[0] = partial + lines[0];
    partial = lines.pop() as string;
    return lines;
  };
}
