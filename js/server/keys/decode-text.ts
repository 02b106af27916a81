/** UTF-8, or UTF-16 as Windows tools write it, without the byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes
  const pairs = bytes.subarray(0, bytes.length & ~1)
  // All that we read starts with ASCII, so a zero byte gives away UTF-16 that has no mark.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) {
    return new TextDecoder('utf-16le').decode(pairs)
  }
  if ((first === 0xfe && second === 0xff) || first === 0) {
    // Swapped here, since a Node without ICU decodes only the other order.
    return new TextDecoder('utf-16le').decode(pairs.map((_, place) => pairs[place ^ 1] ?? 0))
  }
  return new TextDecoder().decode(bytes)
}
