// The steps that give a login its account, spend an id and close one. Whatever a crash leaves between
// two of them is pending work, or is finished by the next caller who meets it.
import type { Report } from '../../common/events.js'
import { refuseFailure, StoreFailure } from '../../common/store-failure.js'
import { withinSeconds } from '../async/deadline.js'
import { Callbacks } from './callbacks.js'
import { ClosedLogins } from './closed-logins.js'
import { absorberIn, isClaimedBy, Ledger, type Holder } from './ledger.js'
import { LoginCache } from './login-cache.js'
import type { AccountSettings } from './options.js'
import { beforeClosing, beforeLink, PendingWork, type Work } from './pending.js'
import { foldId } from './row-format.js'
import { Rows } from './rows.js'
import { Settler } from './settler.js'
import { Sweeper } from './sweeper.js'

// Only an account that is closed at the very moment of each try uses one up.
const MAX_TRIES = 4

export interface AccountsHost {
  now(): number
  report: Report
  /** Hears of each id that this process spends or closes. */
  onSpent(id: string): void
}

/** A `login` is a row's name, from `loginName`. Methods reject with a `StoreFailure`. */
export class Accounts {
  readonly ledger: Ledger
  readonly settler: Settler
  readonly sweeper: Sweeper
  readonly #pending: PendingWork
  readonly #callbacks: Callbacks
  readonly #cache: LoginCache
  readonly #closedLogins: ClosedLogins
  /** By provider. */
  readonly #beforeClaimHooks = new Map<string, (id: string) => Promise<void>>()

  constructor(
    private readonly settings: AccountSettings,
    private readonly host: AccountsHost,
  ) {
    const { now, report } = host
    const { repeatAfterSeconds } = settings
    const rows = new Rows(settings.store, settings.timeoutSeconds)
    const ledger = (this.ledger = new Ledger(rows))
    const pending = (this.#pending = new PendingWork(rows))
    const callbacks = (this.#callbacks = new Callbacks(settings, ledger, report))
    const cache = (this.#cache = new LoginCache(settings.cacheSeconds, now))
    const closedLogins = new ClosedLogins(ledger, pending, callbacks, cache, report)
    this.#closedLogins = closedLogins
    this.settler = new Settler({
      ledger,
      pending,
      callbacks,
      cache,
      closedLogins,
      repeatAfterSeconds,
      now,
      report,
    })
    this.sweeper = new Sweeper(pending, this.settler, now, report)
  }

  /** Whether the secret behind a device's id still opens it. Never cached. */
  async takesSecret(id: string, mustBeFree = false): Promise<boolean> {
    const holder = await this.ledger.holderOf(id)
    if (holder.kind === 'free') return true
    if (mustBeFree || !this.settings.keepSecret || holder.kind !== 'claimed') return false
    return (await this.ledger.accountOf(holder.login)) === id
  }

  /** The account that has absorbed the id or is about to, or else the id itself. */
  async resolve(id: string): Promise<string> {
    const status = await this.ledger.statusOf(id)
    return 'account' in status ? status.account : id
  }

  cached(login: string): string | undefined {
    return this.#cache.get(login)
  }

  /** The login's account, from the store. */
  find(login: string): Promise<string | undefined> {
    return this.#cache.fill(login, async () => {
      const account = await this.ledger.accountOf(login)
      if (account === undefined) return undefined
      if (await this.#isOpenTo(login, account)) return account
      // A closing broke off, or overtook the link that founded this account.
      await this.tryFinishing(await this.#closedLogins.forget(login, account))
      return undefined
    })
  }

  /** Gives a login that has no account the id it has claimed, or a random one. The first one stays. */
  async open(login: string, claimed?: string): Promise<string> {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const account = await this.#addLogin(login, (tries === 0 && claimed) || crypto.randomUUID())
      if (account !== undefined) return account
    }
    throw new StoreFailure('The account store does not show a row that it has just taken')
  }

  /** Whether an id that a provider chose for a login is open, and no other login's. */
  async mayAdopt(login: string, id: string): Promise<boolean> {
    // Service secrets have these ids, and no rows.
    if (id.startsWith('service:')) return false
    // In this order: a closing marks the id first, and removes the login's row afterwards.
    const others = await this.ledger.loginsOf(foldId(id))
    return others.every((other) => other.login === login) && this.#isOpenTo(login, id)
  }

  /** Opens an account under an id that the provider chose. Nothing if that id is not free. */
  async adopt(login: string, id: string): Promise<string | undefined> {
    if (!(await this.mayAdopt(login, id)) || !(await this.claim(login, id))) return undefined
    return this.#addLogin(login, id)
  }

  /** Spends a free id for a login. True if it is that login's now, or was before. */
  async claim(login: string, id: string): Promise<boolean> {
    const isClaimed = await this.ledger.claim(id, login)
    this.host.onSpent(id)
    return isClaimed
  }

  /** Lets a provider in this process spend an id for a user of its own, before a link can take it. */
  setBeforeClaimHook(provider: string, hook: (id: string) => Promise<void>): void {
    this.#beforeClaimHooks.set(provider, hook)
  }

  /** Who holds an id that a link is about to take. */
  async holderBeforeLink(id: string): Promise<Holder> {
    const holder = await this.ledger.holderOf(id)
    if (holder.kind !== 'free' || this.#beforeClaimHooks.size === 0) return holder
    for (const hook of this.#beforeClaimHooks.values()) await hook(id)
    return this.ledger.holderOf(id)
  }

  /** As `claim`, for a device whose data may have to move. */
  async claimDevice(login: string, id: string): Promise<boolean> {
    await this.#pending.add(beforeLink(id))
    return this.claim(login, id)
  }

  /** Merges the devices that earlier links left waiting. A failure concerns that device alone. */
  async retryMerges(login: string, account: string): Promise<void> {
    const waiting = await this.ledger.waitingFor(login, account)
    const retryAll = async (): Promise<void> => {
      for (const id of waiting) {
        if (this.#callbacks.isMerging(id)) continue
        // A link that an older release began has no such row.
        await this.tryFinishing([await this.#pending.add(beforeLink(id))])
      }
    }
    const retries = retryAll().catch((error: unknown) => refuseFailure(this.host.report, error))
    // They go on after the deadline, and each reports its own failure.
    await Promise.resolve(withinSeconds(this.settings.timeoutSeconds, retries)).catch(() => {})
  }

  /** Closes an id, and gives the deletion that is then pending. Leaves an absorbed id alone. */
  async close(given: string): Promise<Work | undefined> {
    const status = await this.ledger.statusOf(given)
    if (absorberIn(status) !== undefined) return undefined
    // The app's data has the id as its provider spelled it.
    const id = status.kind === 'account' ? status.account : foldId(given)
    const deletion = this.#callbacks.canDelete
      ? await this.#pending.add(beforeClosing(id))
      : undefined
    if (!(await this.#markClosed(id))) {
      if (deletion) await this.#pending.remove(deletion)
      return undefined
    }
    this.#cache.forgetAccount(id)
    this.host.onSpent(id)
    if (deletion) return deletion
    await this.#closedLogins.forgetAllOf(status.kind === 'account' ? id : given)
    this.host.report({ type: 'closed', id, message: `Closed ${id}` })
    return undefined
  }

  /**
   * With `subIsId`, the login of a closed account can never have another. A device that it claimed
   * during the closing would wait for good, so it goes the way of that account.
   */
  async closeIfOrphaned(device: string, login: string, sub: string): Promise<void> {
    const status = await this.ledger.statusOf(device)
    if (status.kind !== 'claimed' || status.login !== login) return
    if (!(await this.ledger.isClosed(sub))) return
    await this.tryFinishing(await this.#closedLogins.takeAlong(device, login, sub))
  }

  /** False if a link got there first, and the id's data is on its way to an account that stays open. */
  async #markClosed(id: string): Promise<boolean> {
    const status = await this.ledger.statusOf(id, await this.ledger.closeIfFree(id))
    if (absorberIn(status) !== undefined) return false
    if (!('login' in status)) return true
    return (await this.ledger.closeClaimed(id, status.login)) || this.ledger.isClosed(id)
  }

  async #addLogin(login: string, id: string): Promise<string | undefined> {
    if (await this.ledger.addLogin(login, id)) {
      this.host.report({ type: 'linked', id, message: `A login has got the account ${id}` })
    }
    return this.find(login)
  }

  async #isOpenTo(login: string, id: string): Promise<boolean> {
    const holder = await this.ledger.holderOf(id)
    return holder.kind === 'free' || isClaimedBy(holder, login)
  }

  /** What fails is reported, and stays pending. */
  async tryFinishing(works: readonly Work[]): Promise<void> {
    for (const work of works) {
      await this.settler.finish(work).catch((error) => refuseFailure(this.host.report, error))
    }
  }
}
