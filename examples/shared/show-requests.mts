import type { RequestListener } from 'node:http'
import { listen } from './listen.mjs'

/**
 * Serves an app on a free port, and prints each JSON request that `send` makes with its answer.
 *
 * @example
 * const { send, stop } = await showRequests(app)
 * await send('Who am I?', 'GET /me', { token })
 */
export async function showRequests(app: RequestListener) {
  const { origin, stop } = await listen(app)

  async function send(title: string, route: string, sent: { token?: string; body?: object } = {}) {
    const [method, path] = route.split(' ')
    const headers = new Headers({ 'content-type': 'application/json' })
    if (sent.token) headers.set('authorization', `Bearer ${sent.token}`)
    const response = await fetch(origin + path, {
      method,
      headers,
      body: JSON.stringify(sent.body),
    })
    const answer: Record<string, string | undefined> = await response.json()
    console.log(`\n${title}: ${route}\n  ${response.status} ${JSON.stringify(answer, shorten)}`)
    return answer
  }

  return { origin, send, stop }
}

// Whole credentials don't belong in a log.
const shorten = (name: string, value: unknown) =>
  name === 'token' || name === 'key' ? `${String(value).slice(0, 12)}…` : value
