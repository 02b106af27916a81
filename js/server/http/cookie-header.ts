// Reads the `Cookie` header as RFC 6265 says: only a semicolon ends a cookie, and only spaces and tabs
// are padding. A sibling subdomain can put any other character around a name, to forge a `__Host-` one.

/** Gives undefined for no such cookie, and '' for two that differ, since another host has set one. */
export function readCookie(header: string, name: string): string | undefined {
  const values = readCookies(header, name)
  return values.every((value) => value === values[0]) ? values[0] : ''
}

/** The value of each cookie with this name. */
export function readCookies(header: string, name: string): string[] {
  const values: string[] = []
  // Searching for the name costs far less than splitting a header full of other cookies.
  for (let at = header.indexOf(name); at >= 0;) {
    const next = header.indexOf(';', at)
    const end = next < 0 ? header.length : next
    const before = skipPadding(header, at - 1, -1)
    const equals = skipPadding(header, at + name.length, 1)
    if ((before < 0 || header[before] === ';') && header[equals] === '=') {
      const text = header.slice(
        skipPadding(header, equals + 1, 1),
        skipPadding(header, end - 1, -1) + 1,
      )
      values.push(text[0] === '"' && text.endsWith('"') ? text.slice(1, -1) : text)
    }
    at = header.indexOf(name, end)
  }
  return values
}

function skipPadding(header: string, at: number, step: 1 | -1): number {
  while (header[at] === ' ' || header[at] === '\t') at += step
  return at
}

// A name of printable ASCII, and a value that Fetch's `Headers` can hold.
const PLAIN_COOKIE = /^[\t -<>-~]*=[\t -\xff]*$/

/** For a provider's own parser, which may trim more from a name than the RFC allows. */
export const withoutOddCookies = (header: string): string =>
  header
    .split(';')
    .filter((cookie) => PLAIN_COOKIE.test(cookie))
    .join(';')
