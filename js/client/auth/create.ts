import { BearerTokens } from '../device/bearer-tokens.js'
import { readFlag } from '../device/options.js'
import { prepareProof } from '../device/proof.js'
import { Snapshots } from '../device/snapshots.js'
import { watchTabs, type TellTabs } from '../device/tabs.js'
import { normalizeSecret } from '../local-first/secret.js'
import { ignore } from '../queue.js'
import { Account } from './account.js'
import { LOADING } from './loading.js'
import { readOptions } from './options.js'
import { ProviderSession } from './provider.js'
import type { LocalFirstAuth, LocalFirstAuthOptions, LocalFirstAuthSnapshot } from './types.js'

// The id alone would hide a sign-up, which keeps it.
const nameUser = ({ authMode, id }: LocalFirstAuthSnapshot) => `${authMode} ${id}`

/**
 * Keeps the page's secret and signs its tokens, for a server without `accounts`. Other apps use
 * `createLocalFirstSession`. Make one for the whole app. It touches nothing until it is used, so a
 * server may import it.
 *
 * @example
 * export const device = createLocalFirstAuth({ appId: 'my-app' })
 * await fetch('/api/notes', { headers: { authorization: `Bearer ${await device.getToken()}` } })
 */
export function createLocalFirstAuth(options: LocalFirstAuthOptions): LocalFirstAuth {
  const { appId, store, getProviderToken, providerCacheSeconds } = readOptions(options)
  const snapshots = new Snapshots(LOADING)
  const bearer = new BearerTokens(appId)
  const account = new Account(store, () => {
    provider?.forget()
    snapshots.publish(describe(account, provider))
  })
  const provider =
    getProviderToken &&
    new ProviderSession(getProviderToken, providerCacheSeconds, (isOtherUser) => {
      snapshots.publish(describe(account, provider))
      if (isOtherUser) announce()
    })
  let tellTabs: TellTabs | undefined
  let isStarted = false

  function watch(): TellTabs {
    return (tellTabs ??= watchTabs(
      appId,
      () => follow(false),
      (user) => follow(user !== nameUser(snapshots.current)),
    ))
  }

  function announce(): void {
    watch()(nameUser(snapshots.current))
  }

  function follow(refresh: boolean): void {
    account.reload().then(() => settleId(refresh), ignore)
  }

  /** Asks the provider if `id` is not known yet, or may be out of date. */
  async function settleId(refresh = false): Promise<void> {
    const isUnknown = provider?.sub === undefined && !provider?.error
    if (account.key && (refresh || isUnknown)) await provider?.token(refresh).catch(ignore)
  }

  async function selfSignedToken(): Promise<string> {
    const key = await account.current()
    const token = await bearer.get(key)
    // The user may have changed while the token was being signed.
    return account.key === key ? token : selfSignedToken()
  }

  function start(): void {
    if (isStarted) return
    isStarted = true
    watch()
    account.current().then(() => settleId(), ignore)
  }

  return {
    getSnapshot() {
      start()
      return snapshots.current
    },
    subscribe(listener) {
      start()
      return snapshots.subscribe(listener)
    },
    async login(secret, options) {
      const discard = readFlag('login', 'discardSecret', options)
      await account.login(secret === undefined ? undefined : normalizeSecret(secret), discard)
      bearer.renew()
      announce()
      await settleId()
    },
    async signOut(options) {
      await account.signOut(readFlag('signOut', 'discardSecret', options))
      announce()
    },
    async getProof(options) {
      const sign = prepareProof(appId, options)
      watch()
      return sign(await account.current())
    },
    async getToken(options) {
      const refresh = readFlag('getToken', 'refresh', options)
      watch()
      await account.current()
      const providerToken = await provider?.token(refresh)
      // Again, since the user may have signed out while the provider was answering.
      await account.current()
      if (refresh) bearer.renew()
      return providerToken ?? selfSignedToken()
    },
  }
}

function describe({ key, error }: Account, provider?: ProviderSession): LocalFirstAuthSnapshot {
  if (!key) return { ...LOADING, isLoading: false, ...(error && { error }) }
  const { secret, localId } = key
  const known = { ...LOADING, secret, localId, ...(provider?.error && { error: provider.error }) }
  if (provider && provider.sub === undefined) return { ...known, isLoading: !provider.error }
  return provider?.sub
    ? { ...known, id: provider.sub, authMode: 'external', isLoading: false }
    : { ...known, id: localId, authMode: 'local-first', isLoading: false }
}
