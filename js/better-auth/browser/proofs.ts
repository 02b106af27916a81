// Adds a proof to the calls of a BetterAuth client that can create a user.
import type { BetterAuthClientPlugin } from 'better-auth/client'
import { isRecord } from '../../common/options.js'
import { PROOF_HEADER } from '../../common/proof-wire.js'
import { isRoute } from '../routes.js'
import { PLUGIN_ID } from '../wire.js'

type Proof = string | null | undefined
export type GetProof = () => Proof | Promise<Proof>
export type FetchPlugin = NonNullable<BetterAuthClientPlugin['fetchPlugins']>[number]

// The client's errors for a device that has no secret. A registered user signs in without one.
const NO_SECRET = ['signed-out', 'storage-unavailable', 'storage-full', 'unreadable-secret']

// The caller's own body and headers. A retry starts from them, and so gets a fresh proof.
const GIVEN = Symbol('given')

export const pathOf = (url: string): string => url.replace(/\?.*/, '')

export function proofSender(getProof: GetProof, paths: readonly string[]): FetchPlugin {
  async function proofIfAny(): Promise<Proof> {
    try {
      return await getProof()
    } catch (error) {
      if (NO_SECRET.includes(Object(error).code)) return null
      throw error
    }
  }

  return {
    id: PLUGIN_ID,
    name: PLUGIN_ID,
    // It changes the options in place, since better-auth before 1.7.5 drops a plugin's copy.
    async init(url, options = {}) {
      const path = pathOf(url)
      const takesBody = isRoute('takesProofInBody', path)
      if (!takesBody && !isRoute('takesProofInHeader', path) && !paths.includes(path))
        return { url, options }

      const request: typeof options & { [GIVEN]?: { body: unknown; headers: unknown } } = options
      const given = (request[GIVEN] ??= { body: request.body, headers: request.headers })
      const { body } = given
      const headers = new Headers(given.headers as HeadersInit | undefined)
      const hasOwnProof = headers.has(PROOF_HEADER) || (isRecord(body) && body.proofToken)
      const proofToken = hasOwnProof ? undefined : await proofIfAny()
      if (proofToken == null) return { url, options }

      if (takesBody && isPlainObject(body)) request.body = { ...body, proofToken }
      else request.headers = { ...Object.fromEntries(headers), [PROOF_HEADER]: proofToken }
      return { url, options }
    },
  }
}

const isPlainObject = (value: unknown): value is object =>
  isRecord(value) && Object.getPrototypeOf(value) === Object.prototype
