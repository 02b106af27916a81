// For browsers and React Native: nothing here may reach the addon or a Node built-in.
import type { BetterAuthClientPlugin } from 'better-auth/client'
import type { LocalFirstSession } from '../client/session/types.js'
import { checkOptionNames, checkText, invalidOption, kindOf } from '../common/options.js'
import { proofSender, type GetProof } from './browser/proofs.js'
import { connectSession } from './browser/session.js'
import { ERROR_CODES, PLUGIN_ID, type ErrorCodes } from './wire.js'

/** For `localFirstIdentityClient`, with a session. */
interface WithSession {
  /** Gives the proofs, and follows this client's sign-ins and sign-outs. */
  session: LocalFirstSession
  /** The server plugin's `audience`. Default `betterauth-signup`. */
  audience?: string | undefined
  /** Further routes that create users, such as `/invite/accept` of a plugin of your own. */
  paths?: readonly string[] | undefined
}

/** For `localFirstIdentityClient`, without a session. */
export interface LocalFirstIdentityClientOptions {
  /** Mints a proof for one call. With `null` or `undefined` the call goes out without one. */
  getProof: GetProof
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

/**
 * A BetterAuth client plugin that adds a fresh proof to each call that can create a user. Given a
 * `session`, it also makes this client the session's provider.
 *
 * @example
 * const session = createLocalFirstSession({ appId: 'my-app', linkUrl: '/api/link' })
 * const authClient = createAuthClient({ plugins: [localFirstIdentityClient({ session })] })
 * await authClient.signUp.email({ name, email, password })
 */
export function localFirstIdentityClient(
  options: WithSession | LocalFirstIdentityClientOptions,
): LocalFirstIdentityClientPlugin {
  const hasSession = 'session' in Object(options)
  const names = hasSession ? ['session', 'audience', 'paths'] : ['getProof', 'paths', 'session']
  checkOptionNames('localFirstIdentityClient', options, names)
  const { paths = [] } = options
  if (!Array.isArray(paths) || !paths.every((path) => /^\/[^\s?#]+$/.test(path))) {
    throw invalidOption('paths must be an array of routes such as "/invite/accept"')
  }
  const plugin = {
    id: PLUGIN_ID,
    $InferServerPlugin: { id: PLUGIN_ID, $ERROR_CODES: ERROR_CODES },
    $ERROR_CODES: ERROR_CODES,
  } as const

  if ('session' in options) {
    const { session, audience = 'betterauth-signup' } = options
    const { getProof, fetchPlugin, getActions } = connectSession(
      session,
      checkText('audience', audience),
    )
    // Left out of the type: it adds no action, and would blur those that the client infers.
    const untyped: object = { getActions }
    return { ...plugin, ...untyped, fetchPlugins: [proofSender(getProof, paths), fetchPlugin] }
  }
  const { getProof } = options
  if (typeof getProof !== 'function') {
    throw invalidOption(`Pass a session, or getProof as a function, not ${kindOf(getProof)}`)
  }
  return { ...plugin, fetchPlugins: [proofSender(getProof, paths)] }
}
