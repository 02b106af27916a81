// A socket of the model's app, which gets its token from `watchToken`.
import { claimsOf } from './rules.mjs'

export class Watcher {
  /** `undefined` until the listener has been called. */
  current

  constructor(model, tab) {
    Object.assign(this, { model, tab })
    this.stop = tab.session.watchToken((current) => tab.isClosed || this.take(current))
  }

  take(current) {
    const { model, tab } = this
    model.count(current ? 'watched token' : 'watched null')
    this.current = current
    if (!current) return
    model.check(current.id === tab.who()[1], 'a watched token comes with the id that is shown')
    const claims = claimsOf(current.token)
    model.check(!model.rules.isSignedOut(tab, claims), 'no signed-out login is watched')
    const isOfGuest = claims.signIn === undefined
    const sub = isOfGuest ? current.id : (model.rules.personOf.get(current.id) ?? claims.sub)
    model.check(claims.sub === sub, 'a watched token belongs to the id that it comes with')
  }

  /** With the network and the provider working, the socket is open if and only if requests pass. */
  async checkAtRest(answer) {
    const { model, current } = this
    const result = current && (await model.server.auth.verify(current.token))
    model.check(
      answer?.id === undefined ? !current : result?.id === answer.id && current.id === answer.id,
      'at rest, a watcher has a valid token of the user, or null if there is none',
    )
  }
}
