// Carries out what `decide` asks for, and reports back in events.
import { systemClock } from '../../common/options.js'
import { toError } from '../error.js'
import { mintLocalFirstToken } from '../local-first/token.js'
import { startTimer } from '../timers.js'
import type { Effect, JobEffect } from './decide/state.js'
import { guestToConfirm } from './decide/view.js'
import type { Parts } from './parts.js'
import { callProvider, readLogin } from './provider.js'

// The most that the server takes, so that a link survives a slow network.
const PROOF_TTL_SECONDS = 300

export function createPerformer(parts: Parts): (effect: Effect) => void {
  let timer: { at: number; handle?: ReturnType<typeof setTimeout> } = { at: Infinity }

  function setTimer(at: number): void {
    if (at === timer.at) return
    clearTimeout(timer.handle)
    timer = { at }
    if (at === Infinity) return
    timer.handle = startTimer(Math.max(at - systemClock(), 0), () => {
      timer = { at: Infinity }
      parts.runner.tell({ type: 'timer', at })
    })
    // It must not keep a Node process alive.
    ;(timer.handle as { unref?(): void }).unref?.()
  }

  return (effect) => {
    const { runner } = parts
    switch (effect.type) {
      case 'set-timer':
        return setTimer(effect.at)
      case 'invalidate':
        return parts.provider?.invalidate?.()
      case 'ask': {
        const answer = { ...effect, type: 'answered' } as const
        return void ask(parts, effect.refresh).then(
          (result) => runner.tell({ ...answer, ...result }),
          (error) => runner.tell({ ...answer, error: toError(error) }),
        )
      }
      default: {
        const ended = { type: 'ended', job: effect.job } as const
        return void runJob(parts, effect).then(
          () => runner.tell(ended),
          (error) => runner.tell({ ...ended, error: toError(error) }),
        )
      }
    }
  }
}

async function ask({ provider, sender }: Parts, refresh: boolean) {
  if (!provider) return {}
  const login = readLogin(
    await callProvider(() => sender.asOwn(() => provider.getToken({ refresh }))),
  )
  return { login, hasSignedOut: !login && provider.hasSignedOut?.() }
}

async function runJob(parts: Parts, effect: JobEffect): Promise<unknown> {
  const { settings, runner, server, page, bearer } = parts
  const { appId, confirmMerge } = settings
  const mint = (secret: string, audience: string, seconds: number) =>
    mintLocalFirstToken(secret, audience, seconds, { now: server.now() })
  const look = () => runner.dispatch({ type: 'look' })

  switch (effect.type) {
    case 'link': {
      const { login, guest, ids, mayMerge, signOuts } = effect
      const { key } = login.name
      const audience = `${mayMerge ? 'link' : 'link-without-merge'}\n${appId}\n${login.subject}`
      const proof = guest && {
        id: guest.localId,
        prove: () => mint(guest.secret, audience, PROOF_TTL_SECONDS),
      }
      const account = await server.link(login.token, ids, proof, mayMerge)
      if (!account) return runner.dispatch({ type: 'would-merge', key })
      return runner.dispatch({ type: 'linked', key, signOuts, proven: proof?.id, ...account })
    }
    case 'check': {
      const { id, guest } = effect
      const { states, code, cookies } = await (guest
        ? server.askAsGuest(guest.localId, () => (bearer.renew(), bearer.get(guest.secret)))
        : id === undefined
          ? server.readClock()
          : server.ask(id))
      const state = code === 'revoked' ? 'refused' : states?.[0]
      return runner.dispatch({ type: 'checked', id, state, cookieSeconds: cookies?.maxAgeSeconds })
    }
    case 'forget':
      await callProvider(() => parts.provider?.forget?.())
      return runner.dispatch({ type: 'forgot' })

    // Another tab may have done this while this one waited for the lock.
    case 'confirm':
      return page.withLock('confirm', async () => {
        const { from } = effect
        if (guestToConfirm(await look())?.localId !== from) return
        const isAgreed = !!(await confirmMerge?.({ from }))
        await runner.dispatch({ ...effect, type: 'confirmed', isAgreed })
      })
  }
}
