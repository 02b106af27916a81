import type { HonoRequest } from 'hono'
import { isRecord } from '../common/options.js'
import { PROOF_FIELD } from '../common/proof-wire.js'

const FORM = /^(application\/x-www-form-urlencoded|multipart\/form-data)\b/i
// `fetch` labels a string body as plain text, and Hono's `c.req.json()` takes that too.
const MAYBE_JSON = /^(application\/([\w.-]+\+)?json\b|text\/plain\b|$)/i

/** The body's `proofToken`. A body that doesn't parse holds none. */
export async function readProofField(request: HonoRequest): Promise<unknown> {
  const type = request.header('content-type') ?? ''
  // A copy leaves the raw body to the handler. Once that is read, only Hono's cache has it.
  const body = () => (request.raw.bodyUsed ? request : request.raw.clone())
  try {
    if (FORM.test(type)) {
      const values = (await body().formData()).getAll(PROOF_FIELD)
      return values.length > 1 ? values : values[0]
    }
    const json: unknown = MAYBE_JSON.test(type) ? await body().json() : undefined
    return isRecord(json) ? json[PROOF_FIELD] : undefined
  } catch {
    return undefined
  }
}
