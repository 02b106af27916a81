// The model's people sign in at a stand-in for one of the SDKs, or at real BetterAuth.
import { SDKS } from '../tabs.mjs'
import { BetterAuthProvider } from './better-auth.mjs'

export const createProvider = (name, model) =>
  name === 'betterAuth' ? new BetterAuthProvider(model) : new StandInProvider(SDKS[name], model)

/** tabs.mjs has its behaviour. A login is an object with `sub`, and a `signIn` that is its own. */
class StandInProvider {
  constructor(sdk, model) {
    Object.assign(this, { sdk, model })
  }

  serverOptions() {
    const login = (headers) => /__session=([^;]+)/.exec(headers.get('cookie'))?.[1]
    return this.model.setting.hasCookies ? { cookies: { login } } : {}
  }

  start() {}
  connect() {}
  kindOf() {}

  serve(tab, kind, request, run) {
    return run()
  }

  /** The `Cookie` header of a navigation. One of the SDKs keeps its token there, as Clerk does. */
  async cookiesOf({ cookies, login }) {
    const hasCookie = this.sdk === SDKS.cookie && login
    return cookies.list() + (hasCookie ? `; __session=${await this.model.server.sign(login)}` : '')
  }

  subOf(person) {
    return person
  }

  async signIn(tab, person, claims) {
    tab.signIn({ sub: person, ...claims })
  }

  expire(tab) {
    tab.expire()
  }

  signOut(tab, options) {
    return tab.session.signOut(options)
  }

  revokeOtherSession() {}

  closeAccount(tab, id) {
    return this.model.scheduler.leg(() => this.model.server.auth.closeAccount(id))
  }
}
