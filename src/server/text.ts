const utf8 = new TextDecoder('utf-8', { fatal: true });

/** Reads UTF-8, or UTF-16 where a byte-order mark says so, and drops the mark. Throws on any other encoding. */
export function decodeText(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder('utf-16le', { fatal: true }).decode(bytes);
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return new TextDecoder('utf-16be', { fatal: true }).decode(bytes);
  return utf8.decode(bytes);
}
