// A shared cache spares only answers to `Authorization`, and keeps even those if they say `public`.
// It knows nothing of a cookie or an API key. So a guard has the last word on how its answer is cached.

export interface Privacy {
  /** The request's headers that say who the caller is. */
  vary: readonly string[]
  /** What stands beside `private` where the handler has set nothing. */
  defaultCacheControl: string
}

interface AnswerHeaders extends Pick<Headers, 'get' | 'set' | 'delete'> {
  keys(): Iterable<string>
}

const SHARING = /^(public|private|s-maxage)\b/i
// A CDN or a proxy obeys such a header in place of `Cache-Control`.
const OVERRIDE = /^(.+-cache-control|surrogate-control|edge-control|x-accel-expires)$/i

export function makePrivate({ vary, defaultCacheControl }: Privacy, headers: AnswerHeaders): void {
  for (const name of [...headers.keys()]) if (OVERRIDE.test(name)) headers.delete(name)
  const given = listOf(headers.get('cache-control') || defaultCacheControl)
  const kept = given.filter((directive) => !SHARING.test(directive))
  headers.set('Cache-Control', ['private', ...kept].join(', '))

  const listed = listOf(headers.get('vary') ?? '')
  const isListed = (name: string) =>
    listed.some((each) => each === '*' || each.toLowerCase() === name.toLowerCase())
  headers.set('Vary', [...listed, ...vary.filter((name) => !isListed(name))].join(', '))
}

// A comma inside quotes, as in `no-cache="a, b"`, separates nothing.
const listOf = (header: string): string[] =>
  (header.match(/(?:"[^"]*"|[^,"])+/g) ?? []).map((each) => each.trim()).filter(Boolean)
