// The cookies of one simulated browser, which visits a single origin.
import { ORIGIN } from '../world.mjs'

export class CookieJar {
  cookies = new Map()

  /** `onChange` is called when a cookie that pages can read has changed. */
  constructor(onChange) {
    this.onChange = onChange
  }

  /** What `document.cookie` gives. */
  get readable() {
    return this.list(({ isHttpOnly }) => !isHttpOnly)
  }

  list(isListed = () => true) {
    return [...this.cookies]
      .filter(([, cookie]) => cookie.expiresAt > Date.now() && isListed(cookie))
      .map(([name, { value }]) => `${name}=${value}`)
      .join('; ')
  }

  /** Takes a `Set-Cookie` line, or what a page assigns to `document.cookie`. */
  set(line) {
    const before = this.readable
    const [, name, value] = /^([^=]+)=([^;]*)/.exec(line)
    const [, seconds = Infinity] = /; Max-Age=(\d+)/i.exec(line) ?? []
    const isHttpOnly = /; HttpOnly/i.test(line)
    this.cookies.set(name, { value, isHttpOnly, expiresAt: Date.now() + seconds * 1000 })
    if (this.readable !== before) this.onChange()
  }

  addTo(request) {
    if (this.list()) request.headers.set('cookie', this.list())
    if (request.method !== 'GET') request.headers.set('origin', ORIGIN)
  }

  takeFrom(response) {
    for (const line of response.headers.getSetCookie()) this.set(line)
  }
}
