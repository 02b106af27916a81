import { systemClock } from '../../common/options.js'
import { PROOF_FIELD } from '../../common/proof-wire.js'
import { clientError } from '../error.js'
import { within } from './deadline.js'
import type { Fetch } from './types.js'

const CLOCK_TIMEOUT_SECONDS = 5
// The app's `onMerge` runs within it.
const LINK_TIMEOUT_SECONDS = 30
// How long a reading is trusted, and how soon a failed one is tried again.
const CLOCK_KEEP_SECONDS = 600
const CLOCK_RETRY_SECONDS = 10

/** The body, or `{}` if it is no JSON object. */
export const readJson = (response: Response): Promise<Record<string, unknown>> =>
  response.json().then(Object, () => ({}))

/** The two calls to `linkUrl`: the server's time, and the link. */
export class LinkClient {
  private offset = 0
  private reading: { at: number; keepSeconds: number; done: Promise<boolean> } | undefined

  constructor(
    private readonly url: string,
    private readonly send: Fetch,
  ) {}

  /** The server's time, as far as it is known. */
  readonly now = (): number => systemClock() + this.offset

  /** Never rejects, and tells whether the server answered. A clock that jumps is read again. */
  readClock(isForced = false): Promise<boolean> {
    const at = systemClock()
    const last = this.reading
    if (last && !isForced && Math.abs(at - last.at) < last.keepSeconds) return last.done

    const done = within(CLOCK_TIMEOUT_SECONDS, 'linkUrl', async (signal) => {
      const { now } = await readJson(await this.send(this.url, { signal }))
      if (typeof now !== 'number') return false
      this.offset = now - systemClock()
      reading.keepSeconds = CLOCK_KEEP_SECONDS
      return true
    }).catch(() => false)
    const reading = (this.reading = { at, keepSeconds: CLOCK_RETRY_SECONDS, done })
    return done
  }

  /** Gives the id of the login's account. */
  link(token: string, proof: string | undefined): Promise<string> {
    const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' }
    // Not in a header, which a proxy may drop: the answer would be the same, with nothing linked.
    const body = JSON.stringify({ [PROOF_FIELD]: proof })
    return within(LINK_TIMEOUT_SECONDS, 'linkUrl', async (signal) => {
      const response = await this.send(this.url, { method: 'POST', headers, body, signal })
      const { id, outcome, error = 'It gave no account' } = await readJson(response)
      // A secret is dropped on this answer, so not every 200 will do.
      if (response.ok && outcome && id && typeof id === 'string') return id
      throw clientError('link-failed', `linkUrl answered ${response.status}: ${String(error)}`)
    })
  }
}
