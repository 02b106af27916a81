// The steps that give a login its account and spend an id. Whatever a crash leaves between two of
// them is pending work, or is finished by the next caller who meets it.
import { refuseFailure, StoreFailure } from '../../common/store-failure.js'
import { foldId } from '../../common/user-id.js'
import { withinSeconds } from '../async/deadline.js'
import { WorkQueue } from '../async/queue.js'
import { SharedWork } from '../async/shared-work.js'
import { Callbacks } from './callbacks.js'
import { forgetLogin } from './closing.js'
import type { AccountsContext, AccountsHost } from './context.js'
import type { Extension } from './extension.js'
import { isClaimedBy, Ledger, type Holder } from './ledger.js'
import { LoginCache } from './login-cache.js'
import type { AccountSettings } from './options.js'
import { beforeLink, PendingWork, type Work } from './pending.js'
import { Rows } from './rows.js'
import { Settler } from './settler.js'
import { Sweeper } from './sweeper.js'

// A try fails only if the new account is closed at that very moment.
const MAX_TRIES = 4

/** A `login` is a row's name, from `loginName`. Methods reject with a `StoreFailure`. */
export class Accounts {
  readonly context: AccountsContext
  readonly ledger: Ledger
  readonly settler: Settler
  readonly sweeper: Sweeper
  readonly #loginsBeingForgotten = new SharedWork<string>()
  /** One hook for each provider. It may spend an id for that provider's user before a link takes it. */
  readonly beforeClaimHooks = new Map<string, (id: string) => Promise<void>>()

  constructor(settings: AccountSettings, host: AccountsHost) {
    const { now, report, shutdown } = host
    const rows = new Rows(settings.store, settings.timeoutSeconds, shutdown)
    const queue = new WorkQueue(settings.timeoutSeconds, now, shutdown)
    this.ledger = new Ledger(rows)
    const shared = { ...host, settings, extensions: [], queue, ledger: this.ledger }
    this.context = Object.assign(shared, {
      rows,
      pending: new PendingWork(rows),
      callbacks: new Callbacks(shared),
      cache: new LoginCache(settings.cacheSeconds, now),
      settle: (id: string) => this.settler.settle(id),
      finish: (work: Work) => this.settler.finish(work),
      tryFinishing: (work: Work) =>
        this.settler.finish(work).catch((error) => refuseFailure(report, error)),
    })
    this.settler = new Settler(this.context)
    this.sweeper = new Sweeper(this.context, this.settler)
  }

  extend(extension: Extension): void {
    this.context.extensions.push(extension)
  }

  /** Whether the secret behind a device's id still opens it. Never cached. */
  async takesSecret(id: string, mustBeFree = false): Promise<boolean> {
    const holder = await this.ledger.holderOf(id)
    if (holder.kind === 'free') return true
    if (mustBeFree || !this.context.settings.keepSecret || holder.kind !== 'claimed') return false
    return (await this.ledger.accountOf(holder.login)) === id
  }

  /** The account that the id is merged into, or is about to be, or else the id itself. */
  async resolve(id: string): Promise<string> {
    const status = await this.ledger.statusOf(id)
    return 'account' in status ? status.account : foldId(id)
  }

  cached(login: string): string | undefined {
    return this.context.cache.get(login)
  }

  /** The login's account, from the store. */
  find(login: string): Promise<string | undefined> {
    return this.context.cache.fill(login, async () => {
      const account = await this.ledger.accountOf(login)
      if (account === undefined) return undefined
      if (await this.#isOpenTo(login, account)) return account
      // A closing broke off, or overtook the link that founded this account.
      await this.#loginsBeingForgotten.run(`${login} ${account}`, async () => {
        const deletions = await forgetLogin(this.context, login, account)
        for (const work of deletions) await this.context.tryFinishing(work)
      })
      return undefined
    })
  }

  /** Opens a login's account under the id that it has claimed, or a random one. An earlier account stays. */
  async open(login: string, claimed?: string): Promise<string> {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const account = await this.#addLogin(login, (tries === 0 && claimed) || crypto.randomUUID())
      if (account !== undefined) return account
    }
    throw new StoreFailure('The account store does not show a row that it has just taken')
  }

  /** Whether an id that a provider chose for a login is open, and no other login's. */
  async mayOpenWithId(login: string, id: string): Promise<boolean> {
    // Service secrets have these ids, and no rows.
    if (id.startsWith('service:')) return false
    // In this order: a closing marks the id first, and removes the login's row afterwards.
    const others = await this.ledger.loginsOf(foldId(id))
    return others.every((other) => other.login === login) && this.#isOpenTo(login, id)
  }

  /** Opens an account under an id that the provider chose. Gives undefined if that id is spent. */
  async openWithId(login: string, id: string): Promise<string | undefined> {
    if (!(await this.mayOpenWithId(login, id)) || !(await this.claim(login, id))) return undefined
    return this.#addLogin(login, id)
  }

  /** Spends a free id for a login. True if it is that login's now, or was before. */
  async claim(login: string, id: string): Promise<boolean> {
    const isClaimed = await this.ledger.claim(id, login)
    this.context.onSpent(id)
    return isClaimed
  }

  /** Who holds an id that a link is about to take. */
  async holderBeforeLink(id: string): Promise<Holder> {
    const holder = await this.ledger.holderOf(id)
    if (holder.kind !== 'free' || this.beforeClaimHooks.size === 0) return holder
    for (const hook of this.beforeClaimHooks.values()) await hook(id)
    return this.ledger.holderOf(id)
  }

  /** As `claim`, for a device whose data may have to move. */
  async claimDevice(login: string, id: string): Promise<boolean> {
    await this.context.pending.add(beforeLink(id))
    return this.claim(login, id)
  }

  /** Merges the devices that earlier links left waiting. A failure concerns that device alone. */
  async retryMerges(login: string, account: string): Promise<void> {
    const { pending, callbacks, settings, shutdown, report, tryFinishing } = this.context
    const waiting = await this.ledger.waitingFor(login, account)
    const retryAll = async (): Promise<void> => {
      for (const id of waiting) {
        if (callbacks.isMerging(id)) continue
        // A link that an older release began has no such row.
        await tryFinishing(await pending.add(beforeLink(id)))
      }
    }
    const retries = shutdown.run(retryAll).catch((error: unknown) => refuseFailure(report, error))
    // The merges go on after the deadline, and each reports its own failure.
    await Promise.resolve(withinSeconds(settings.timeoutSeconds, retries)).catch(() => {})
  }

  async #addLogin(login: string, id: string): Promise<string | undefined> {
    if (await this.ledger.addLogin(login, id)) {
      this.context.report({ type: 'linked', id, message: `A login has got the account ${id}` })
    }
    return this.find(login)
  }

  async #isOpenTo(login: string, id: string): Promise<boolean> {
    const holder = await this.ledger.holderOf(id)
    return holder.kind === 'free' || isClaimedBy(holder, login)
  }
}
