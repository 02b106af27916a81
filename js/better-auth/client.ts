// For browsers and React Native: nothing here may reach the addon or a Node built-in.
import type { BetterAuthClientPlugin } from 'better-auth/client'
import { checkOptionNames, invalidOption, isRecord, kindOf } from '../common/options.js'
import { PROOF_HEADER } from '../common/proof-wire.js'
import { ERROR_CODES, PLUGIN_ID, type ErrorCodes } from './wire.js'

type Proof = string | null | undefined

/** For `localFirstIdentityClient`. */
export interface LocalFirstIdentityClientOptions {
  /** Mints a proof for one call. With `null` or `undefined` the call goes out without one. */
  getProof: () => Proof | Promise<Proof>
  /** Further routes that create users, such as `/invite/accept` of a plugin of your own. */
  paths?: readonly string[] | undefined
}

/** What `localFirstIdentityClient` returns. */
export interface LocalFirstIdentityClientPlugin extends Pick<
  BetterAuthClientPlugin,
  'fetchPlugins'
> {
  id: typeof PLUGIN_ID
  $InferServerPlugin: { id: typeof PLUGIN_ID; $ERROR_CODES: ErrorCodes }
  $ERROR_CODES: ErrorCodes
}

// These take the proof in the body, which needs no change to an app's CORS settings.
// `/magic-link/verify` is left out on purpose: a link that someone else sent must not get this id.
const BODY_PATHS = [
  '/sign-up/email',
  '/sign-in/email-otp',
  '/sign-in/magic-link',
  '/sign-in/social',
  '/phone-number/verify',
  '/one-tap/callback',
]
// These refuse unknown fields, or may: they take the header.
const HEADER_PATHS = ['/siwe/verify', '/sign-in/sso']

/**
 * A BetterAuth client plugin that adds a fresh proof to each call that can create a user.
 *
 * @example
 * const authClient = createAuthClient({
 *   plugins: [
 *     localFirstIdentityClient({
 *       getProof: () => mintLocalFirstToken(secret, 'betterauth-signup', 60),
 *     }),
 *   ],
 * })
 * await authClient.signUp.email({ name, email, password })
 */
export function localFirstIdentityClient(
  options: LocalFirstIdentityClientOptions,
): LocalFirstIdentityClientPlugin {
  checkOptionNames('localFirstIdentityClient', options, ['getProof', 'paths'])
  const { getProof, paths = [] } = options
  if (typeof getProof !== 'function') {
    throw invalidOption(`getProof must be a function, not ${kindOf(getProof)}`)
  }
  if (!Array.isArray(paths) || !paths.every((path) => /^\/[^\s?#]+$/.test(path))) {
    throw invalidOption('paths must be an array of routes such as "/invite/accept"')
  }
  const proofPaths = new Set([...BODY_PATHS, ...HEADER_PATHS, ...paths])

  return {
    id: PLUGIN_ID,
    $InferServerPlugin: { id: PLUGIN_ID, $ERROR_CODES: ERROR_CODES },
    $ERROR_CODES: ERROR_CODES,
    fetchPlugins: [
      {
        id: PLUGIN_ID,
        name: PLUGIN_ID,
        async init(url, request = {}) {
          const path = url.replace(/\?.*/, '')
          if (!proofPaths.has(path)) return { url, options: request }

          const body: unknown = request.body
          const headers = new Headers(request.headers as HeadersInit | undefined)
          const hasOwnProof = headers.has(PROOF_HEADER) || (isRecord(body) && body.proofToken)
          const proofToken = hasOwnProof ? undefined : await getProof()
          if (proofToken == null) return { url, options: request }

          if (BODY_PATHS.includes(path) && isPlainObject(body)) {
            return { url, options: { ...request, body: { ...body, proofToken } } }
          }
          headers.set(PROOF_HEADER, proofToken)
          return { url, options: { ...request, headers: Object.fromEntries(headers) } }
        },
      },
    ],
  }
}

const isPlainObject = (value: unknown): value is object =>
  isRecord(value) && Object.getPrototypeOf(value) === Object.prototype
