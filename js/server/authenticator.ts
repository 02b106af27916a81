import { invalidOption, kindOf } from '../common/options.js'
import type { AuthResult } from '../common/result.js'
import { reportFailure } from '../common/store-failure.js'
import { readId } from '../common/user-id.js'
import { createAccountAccess } from './account-access.js'
import type { Accounts } from './accounts/accounts.js'
import { closeAccount } from './accounts/closing.js'
import { closeGuest } from './accounts/guest-closing.js'
import type { Linked } from './accounts/link.js'
import { admit } from './admission/admit.js'
import {
  readGuardOptions,
  type CheckContext,
  type Guard,
  type GuardOptions,
} from './admission/guard-options.js'
import { revokeToken, revokeUser } from './admission/revoke.js'
import { SharedWork } from './async/shared-work.js'
import { shuttingDown } from './async/shutdown.js'
import { readConfiguration, type AuthenticatorOptions } from './configuration.js'
import { CredentialReader } from './credentials/credential-reader.js'
import { accessAccounts, attachInternals } from './http/internals.js'
import { toRequest } from './http/request-parts.js'
import { findCredential, readShownAccount } from './http/request.js'
import { onlyReads } from './http/site.js'
import type { Authenticator } from './http/types.js'
import { prepareWatch } from './http/watch.js'
import type { KeySource } from './keys/key-source.js'

/**
 * One verifier for local-first tokens, providers' JWTs, API keys and service secrets.
 * Make it once and share it: it holds the keys and the token cache.
 *
 * @example
 * const auth = createAuthenticator({
 *   localFirst: { appId: 'my-app' },
 *   providers: [providers.betterAuth({ baseURL: 'https://example.com' })],
 * })
 */
export function createAuthenticator(options: AuthenticatorOptions): Authenticator {
  const config = readConfiguration(options)
  const { localFirst, providers, apiKeys, serviceSecrets, clock, signals, shutdown, users } = config
  const takesSecrets = apiKeys !== undefined || serviceSecrets.length > 0
  if (!localFirst && !takesSecrets && providers.length === 0) {
    throw invalidOption(
      'createAuthenticator needs localFirst, providers, apiKeys or serviceSecrets',
    )
  }
  const reader = new CredentialReader(config)
  const access = config.accounts && createAccountAccess(config.accounts, reader, config)
  const keySources = new Map(providers.map((each, index) => [each, reader.keySources[index]]))
  const appId = localFirst?.appId
  const internals = { appId, clock, signals, shutdown, accounts: access, keySources }

  // Not async: most calls wait for nothing, and each further promise would show in a cache hit.
  function check(credential: unknown, context: CheckContext): AuthResult | Promise<AuthResult> {
    if (shutdown.hasBegun) return shuttingDown()
    const caller = reader.identify(credential, context)
    if ('kind' in caller) return admit(caller, context, config)
    return caller.then((identified) => admit(identified, context, config))
  }

  /** For a credential that comes without a request, so that only the app can tell whether it writes. */
  function checkBare(credential: unknown, guard: Guard, request?: unknown) {
    const checked = check(credential, { guard })
    if (!users?.isOn) return checked
    const isWrite = !guard.isRecheck && (guard.writes ?? true)
    return Promise.resolve(checked).then((user) => users.enter(user, { isWrite, request }))
  }

  async function withAccounts<Value>(method: string, work: (accounts: Accounts) => Promise<Value>) {
    const { accounts, report } = config
    if (accounts)
      return reportFailure(
        report,
        shutdown.run(() => work(accounts)),
      )
    throw invalidOption(`${method} needs the accounts option of createAuthenticator`)
  }

  const closing = new SharedWork<'close'>()
  const close = () =>
    closing.run('close', async () => {
      if (shutdown.isOver) return
      shutdown.begin()
      const writers = await shutdown.waitForTasks(config.callbackTimeoutSeconds)
      await config.accounts?.settler.leavePending(writers)
      shutdown.end()
    })

  const auth: Authenticator = {
    async verify(credential, guardOptions) {
      const guard = readGuardOptions('verify', guardOptions, ['request'])
      return checkBare(credential, guard, guardOptions?.request)
    },
    async authenticate(source: unknown, guardOptions?: GuardOptions, original = source) {
      const guard = readGuardOptions('authenticate', guardOptions)
      const request = toRequest(source)
      if (shutdown.hasBegun) return shuttingDown()
      const shown = findCredential(request, guard, takesSecrets)
      let checked: AuthResult | Promise<AuthResult>
      if (!('code' in shown)) {
        const shownAccount = access && readShownAccount(request)
        checked = check(shown.text, { guard, isFromUrl: shown.isFromUrl, shownAccount })
      } else if (shown.code !== 'missing-token' || !access?.cookies) return shown
      else checked = (await access.cookies.authenticate(request, guard)) ?? shown
      if (!users?.isOn) return checked
      const isWrite = !guard.isRecheck && (guard.writes ?? !onlyReads(request))
      return users.enter(await checked, { isWrite, request: original })
    },
    async watch(credential, onEnd, guardOptions) {
      const guard = readGuardOptions('watch', guardOptions, ['recheckSeconds', 'request'])
      if (typeof onEnd !== 'function') {
        throw invalidOption(`watch's onEnd must be a function, not ${kindOf(onEnd)}`)
      }
      const start = prepareWatch(internals, guard)
      const user = await checkBare(credential, guard, guardOptions?.request)
      if (!user.ok) return user
      const recheckGuard = guard.forRechecks()
      const recheckOf = (shown: unknown) => async () => checkBare(shown, recheckGuard)
      const watch = start(user, recheckOf(credential), onEnd)
      if (!watch.ok) return watch
      const update = (newer: unknown) => watch.replace(recheckOf(newer))
      return { ok: true, user, update, stop: watch.stop }
    },
    preload: () => shutdown.run(() => preload(reader.keySources.filter((each) => !!each))),
    revokeToken: (token) => shutdown.run(() => revokeToken(token, reader, config)),
    revokeUser: (id) => shutdown.run(() => revokeUser(readId(id), config)),
    async link(token, proofField) {
      const answer = await accessAccounts('link', auth).link(token, { proofField, mayMerge: true })
      if ('badProof' in answer) return answer.badProof
      return answer.ok
        ? { ok: true, id: answer.id, outcome: answer.outcome as Linked['outcome'] }
        : answer
    },
    closeAccount: (id) =>
      withAccounts('closeAccount', ({ context }) => closeAccount(context, readId(id))),
    closeGuest: (id) =>
      withAccounts('closeGuest', ({ context }) => closeGuest(context, readId(id))),
    resolveId: (id) => withAccounts('resolveId', (accounts) => accounts.resolve(readId(id))),
    settle: (id) => withAccounts('settle', ({ settler }) => settler.settle(readId(id))),
    finishPending: () => withAccounts('finishPending', ({ sweeper }) => sweeper.sweep()),
    close,
    [Symbol.asyncDispose]: close,
  }
  attachInternals(auth, internals)
  return auth
}

async function preload(sources: readonly KeySource[]): Promise<void> {
  await Promise.all(sources.map((source) => source.fetchLatest()))
  const failed = sources.filter((source) => !source.hasKeys())
  if (failed.length === 0) return
  const reasons = failed.map(({ provider, failure }) => `${provider} (${failure?.message})`)
  const error = new Error(`No keys for ${reasons.join(', ')}`, { cause: failed[0]?.failure?.cause })
  throw Object.assign(error, { code: 'keys-unavailable' })
}
