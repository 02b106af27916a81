// Tells a session of each sign-in and sign-out that a BetterAuth client makes.
import type { LocalFirstSession } from '../../client/session/types.js'
import { invalidOption } from '../../common/options.js'
import {
  CONNECT,
  PLAIN_FETCH,
  type Connectable,
  type SessionControl,
} from '../../common/session-wire.js'
import { isRoute } from '../routes.js'
import { pathOf, type FetchPlugin } from './proofs.js'
import { BetterAuthProvider, OWN_CALL, type ClientParts } from './provider.js'
import { markerCookie, PLUGIN_ID } from '../wire.js'

const PATH = Symbol('path')
type Send = (url: string | URL | Request, init?: RequestInit) => Promise<Response>
type Marked = { [PATH]?: string; [OWN_CALL]?: true; method?: string; customFetchImpl?: Send }

export function connectSession(session: LocalFirstSession, audience: string) {
  if (typeof Object(session)[CONNECT] !== 'function') {
    throw invalidOption('session must be what createLocalFirstSession returns')
  }
  // Set by `getActions`, which `createAuthClient` calls before it can send anything.
  let provider: BetterAuthProvider
  let control: SessionControl

  function changed(): Promise<void> {
    provider.invalidate()
    return control.changed()
  }

  function getActions(...[$fetch, $store]: ClientParts): object {
    provider = new BetterAuthProvider($fetch, $store, () => control.guestProof(audience))
    control = (session as LocalFirstSession & Connectable)[CONNECT](provider)
    provider.markerName = markerCookie(control.appId)
    // With this, a page links after a server action even if it sends no request of its own.
    const { cookieStore } = globalThis as { cookieStore?: EventTarget }
    cookieStore?.addEventListener('change', () => {
      if (provider.isBehind()) $store.notify('$sessionSignal')
    })
    // This catches sign-ins that end outside this client's calls, as in a pop-up or in Expo's browser.
    $store.atoms.$sessionSignal?.listen(() => void changed())
    return {}
  }

  /** The call is sent, and its answer given back, whatever becomes of the session's own steps. */
  function asSignOut(path: string, send: Send): Send {
    return async (url, init) => {
      let sent: Promise<Response> | undefined
      const run = async () => {
        const { ok } = await (sent = send(url, init)).finally(() => provider.invalidate())
        return ok && (isRoute('signsOut', path) || !(await provider.getToken({ refresh: true })))
      }
      const isSure = isRoute('meansToSignOut', path)
      const closesAccount = isRoute('deletesOwnUser', path)
      await control.signOut({ run, isSure, closesAccount }).catch(() => {})
      return sent ?? send(url, init)
    }
  }

  const fetchPlugin: FetchPlugin = {
    id: `${PLUGIN_ID}-session`,
    name: `${PLUGIN_ID}-session`,
    async init(url, options = {}) {
      // An app may have made `session.fetch` the global one, and a sign-in must not wait for a token.
      const request: Marked = Object.assign(options, { [PLAIN_FETCH]: true }) as Marked
      // A retry comes with the options as they were left here.
      if (request[OWN_CALL] || request[PATH]) return { url, options }
      const path = (request[PATH] = pathOf(url))
      if (isRoute('maySignIn', path)) await control.beforeSignIn()
      if (isRoute('maySignOut', path)) {
        request.customFetchImpl = asSignOut(path, request.customFetchImpl ?? fetch)
      }
      return { url, options }
    },
    hooks: {
      // This runs before the app's own `onSuccess`, which may call the API.
      onResponse({ request }) {
        if (mayChangeUser(request)) provider.invalidate()
      },
      // This runs after the app's `onSuccess`, which may be what stores a bearer token.
      async onSuccess({ request, data }) {
        const path = (request as Marked)[PATH] ?? ''
        const hasChanged = isRoute('givesSession', path) && provider.showsAnotherUser(data)
        if (!hasChanged && !mayChangeUser(request)) return
        const followed = changed()
        // A signed-in user's other calls, such as a change of name, need not wait.
        if (isRoute('maySignIn', path) || session.getSnapshot().status !== 'signed-in')
          await followed
      },
    },
  }

  return { getProof: () => control.signUpProof(audience), fetchPlugin, getActions }
}

function mayChangeUser(request: object): boolean {
  const { [PATH]: path, method } = request as Marked
  if (path === undefined || isRoute('givesSession', path)) return false
  return method !== 'GET' || isRoute('maySignIn', path)
}
