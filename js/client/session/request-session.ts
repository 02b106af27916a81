import { credentialOf, secondsLeft, shownId } from './decide/view.js'
import type { Parts } from './parts.js'
import type { RequestSession } from './requests.js'
import { currentToken, follow } from './tokens.js'

/** The session as `session.fetch` sees it. */
export function requestSession(parts: Parts): RequestSession {
  const { runner, sender, settings } = parts
  return {
    linkUrl: settings.linkUrl,
    sender,
    shownId: () => shownId(runner.state),
    isBehind: () => !!parts.provider?.isBehind?.(),
    untilReady: ({ isAfter401 }) => follow(parts, { isThorough: isAfter401 }),
    isTokenAtHand() {
      const credential = credentialOf(runner.state)
      const isValid =
        typeof credential === 'string' ? secondsLeft(runner.state) > 0 : 'secret' in credential
      return isValid && !runner.state.leaves
    },
    credential() {
      const token = currentToken(parts)
      const { login, absorbed } = runner.state.device.stored
      return { id: shownId(runner.state) ?? '', token, isAccount: !!login, absorbed }
    },
    refused: ({ id, code, saysSpent = false }) =>
      runner.tell({ type: 'refused', id, code, saysSpent }),
    accepted: () => runner.tell({ type: 'accepted' }),
  }
}
