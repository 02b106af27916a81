import { systemClock } from '../../common/options.js'
import { prepareProof } from '../auth/self-signed.js'
import { secretExists, toError } from '../error.js'
import { generateSecret } from '../local-first/secret.js'
import { createQueue, ignore } from '../queue.js'
import type { Device } from './device.js'
import type { GuestGate } from './guest-gate.js'
import type { LinkClient } from './link-client.js'
import type { Login, Logins } from './logins.js'
import { isLeaving } from './remembered.js'

const MAX_RETRY_SECONDS = 60
// The most that the server takes, so that a link survives a slow network.
const PROOF_TTL_SECONDS = 300

export interface Parts {
  appId: string
  device: Device
  logins: Logins
  server: LinkClient
  gate: GuestGate
  /** Tells the other tabs to look again. */
  announce(): void
}

/**
 * Brings the device in step with the provider. Its steps run one at a time. Other tabs run their
 * own, so each decision is stored only if the device has not changed since it was read.
 */
export class Follower {
  /** What the provider last showed. */
  login: Login | null = null
  /** False since a failure of the provider, after which `login` may be out of date. */
  isCurrent = true
  /** Why the provider or the link failed. */
  error: Error | undefined
  /** The device's version when the provider last answered. After a change, its cache may be stale. */
  private askedAt: number | undefined
  private waiting: { refresh: boolean; done: Promise<void> } | undefined
  private retry: { timer: ReturnType<typeof setTimeout>; seconds: number } | undefined
  private readonly inTurn = createQueue()

  constructor(private readonly parts: Parts) {}

  /** Rejects only on a server. Calls share a step that has not begun, and so is not out of date. */
  follow(refresh = false): Promise<void> {
    const waiting: NonNullable<Follower['waiting']> = (this.waiting ??= {
      refresh,
      done: this.inTurn(() => {
        this.waiting = undefined
        return this.attempt(waiting.refresh)
      }),
    })
    waiting.refresh ||= refresh
    return waiting.done
  }

  /** `end` ends the provider's session, and tells whether it did. */
  signOut(discard: boolean, end: () => Promise<boolean>): Promise<void> {
    const { device } = this.parts
    // Also as of now: by this call's turn, a double click or another tab may have signed out.
    const wasOpen = device.account
    return this.leave(async () => {
      const { account } = device
      if (account) await device.remember({ ...account, leavingAt: systemClock() }, device.version)
      let hasEnded = false
      try {
        hasEnded = await end()
      } finally {
        const now = device.account
        if (now && !hasEnded) await device.remember({ ...now, leavingAt: 0 }, device.version)
      }
      if (!hasEnded) return
      this.parts.logins.setOpen((this.login = null))
      await (discard ? device.adopt(generateSecret(), true) : device.forgetAccount())
      if (!discard && !account && !wasOpen && device.held) throw secretExists('signOut')
    })
  }

  restore(secret: string, discard: boolean): Promise<void> {
    const { device, logins } = this.parts
    return this.leave(async () => {
      device.checkAdoption(secret, discard)
      // Or the backup would be merged into whoever is signed in here.
      if (device.account || this.login) await logins.signOut()
      logins.setOpen((this.login = null))
      await device.adopt(secret, discard)
    })
  }

  /** The server refuses this guest for good, and no login is at hand that could open the account. */
  async endGuest(id: string): Promise<void> {
    const { device, announce } = this.parts
    if (this.login || device.account || device.held?.localId !== id) return
    if (await device.remember({ id, spent: id, ended: true }, device.version)) announce()
  }

  /** The server refuses this account. If it was closed elsewhere, the login has another by now. */
  confirmAccount(): Promise<void> {
    const { device, server, announce } = this.parts
    return this.inTurn(async () => {
      await device.read()
      const { account, version } = device
      if (!account || account.ended || !this.login || this.login.key !== account.login) return
      const id = await server.link(this.login.token, undefined)
      if (id !== account.id && (await device.remember({ ...account, id }, version))) announce()
    })
  }

  private leave(step: () => Promise<void>): Promise<void> {
    const { device, announce } = this.parts
    return this.inTurn(async () => {
      await device.read()
      // A link that is still due goes first, while there is a login to take the guest's data.
      if (device.unspent) await this.attempt(true)
      await step().finally(() => {
        this.askedAt = -1
        announce()
        this.follow().catch(ignore)
      })
    })
  }

  private async attempt(refresh: boolean): Promise<void> {
    await this.parts.device.read()
    let isSettled = false
    try {
      isSettled = await this.reconcile(refresh)
      this.error = undefined
    } catch (error) {
      this.error = toError(error)
    }
    this.scheduleRetry(isSettled)
    // Which also brings the snapshot up to date.
    await this.parts.device.read()
  }

  /** False if the provider has to be asked again shortly. */
  private async reconcile(refresh: boolean): Promise<boolean> {
    const { device, logins, server } = this.parts
    const { account, unspent, version } = device
    if (!account) void server.readClock()
    refresh ||= version !== (this.askedAt ?? version)
    const login = await logins.ask(refresh).catch((error: unknown) => {
      this.isCurrent = false
      throw error
    })
    this.login = login
    this.isCurrent = true
    this.askedAt = version
    await device.read()
    if (device.version !== version) return this.reconcile(true)

    const isOpen = account && !account.ended
    const isLinked = isOpen && login?.key === account.login
    if (login && isLinked && !(unspent && login.audience)) {
      logins.setOpen(login)
      return true
    }
    // A cached answer may be from before a sign-out, or from before a sign-in.
    if (!refresh && (login || isOpen)) return this.reconcile(true)

    if (!login) {
      logins.setOpen(null)
      if (!account || !logins.provider) return true
      if (isLeaving(account)) return this.store(device.forgetAccount(version))
      return !isOpen || this.store(device.remember({ ...account, ended: true }, version))
    }
    if (account ? isLeaving(account) && login.key === account.login : logins.isEcho(login)) {
      return false
    }
    const linking = this.link(login, version).catch(async (error: unknown) => {
      // The provider shows somebody else, so the last account's session is over all the same.
      if (isOpen && !isLinked) await device.remember({ ...account, ended: true }, version)
      throw error
    })
    return this.store(linking)
  }

  /** Starts again if another tab's change came first. */
  private async store(change: Promise<boolean>): Promise<boolean> {
    const { device, logins, announce } = this.parts
    if (!(await change)) return this.reconcile(true)
    announce()
    logins.setOpen(this.login)
    this.askedAt = device.version
    return true
  }

  private async link({ token, key, audience }: Login, version: number): Promise<boolean> {
    const { appId, device, server, gate } = this.parts
    const { held, unspent } = device
    const sign =
      held &&
      audience &&
      prepareProof(appId, { audience, ttlSeconds: PROOF_TTL_SECONDS }, server.now)
    if (sign) await server.readClock(true)
    return gate.link(async () => {
      await device.read()
      if (device.version !== version) return false
      const id = await server.link(token, sign ? sign(held.secret) : undefined)
      // Any answer to a proof means that its id is spent, by this link or an earlier one.
      const spent = sign || !unspent ? held?.localId : undefined
      return device.remember({ id, login: key, spent }, version)
    })
  }

  private scheduleRetry(isSettled: boolean): void {
    clearTimeout(this.retry?.timer)
    const seconds = Math.min(2 * (this.retry?.seconds ?? 0.5), MAX_RETRY_SECONDS)
    this.retry = undefined
    if (isSettled) return
    const timer = setTimeout(() => this.follow().catch(ignore), seconds * 1000)
    // It must not keep a Node process alive.
    ;(timer as { unref?(): void }).unref?.()
    this.retry = { timer, seconds }
  }
}
