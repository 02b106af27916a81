/** `fetch` reads its options at once, so the caller may change them afterwards. */
export function copyOptions(given: RequestInit | undefined): RequestInit {
  const init: Record<string, unknown> = { ...given }
  // Also inherited ones, since a `Request` may serve as the options.
  for (const name in given) init[name] = given[name as keyof RequestInit]
  init.body &&= copyBody(init.body)
  return init
}

function copyBody(body: unknown): unknown {
  if (ArrayBuffer.isView(body)) {
    return new Uint8Array(body.buffer, body.byteOffset, body.byteLength).slice()
  }
  if (body instanceof ArrayBuffer) return body.slice(0)
  // By their tag, since React Native's classes of these names can't be copied this way.
  const kind = Object(body)[Symbol.toStringTag]
  if (kind !== 'FormData' && kind !== 'URLSearchParams') return body
  const copy = new (Object(body).constructor)() as FormData
  ;(body as FormData).forEach((value, name) => copy.append(name, value))
  return copy
}

/** A stream, or an iterator as Node's `fetch` takes it. */
export function isReadOnce(body: unknown): boolean {
  const { getReader, next, [Symbol.asyncIterator]: iterate } = Object(body)
  return !!(getReader ?? next ?? iterate)
}
