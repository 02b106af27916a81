/** UTF-8, or UTF-16 as Windows tools write it, without the byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
  let text: string
  // All that we read starts with ASCII, so a zero byte gives away UTF-16 that has no mark.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) {
    text = buffer.toString('utf16le')
  } else if ((first === 0xfe && second === 0xff) || first === 0) {
    const pairs = Buffer.from(buffer.subarray(0, buffer.length & ~1))
    text = pairs.swap16().toString('utf16le')
  } else {
    text = buffer.toString('utf8')
  }
  return text.replace(/^\uFEFF/, '')
}
