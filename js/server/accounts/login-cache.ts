import { ExpiringCache } from '../async/expiring-cache.js'
import { idName } from './row-format.js'

/** Remembers each login's account for a while. */
export class LoginCache {
  // Maps a login to its account, and the name of the account's row back to the login. When it is
  // full, it takes some tens of MB.
  readonly #entries = new ExpiringCache<string>(200_000)
  #forgetCount = 0

  constructor(
    private readonly seconds: number,
    private readonly now: () => number,
  ) {}

  get(login: string): string | undefined {
    return this.#entries.get(login, this.now())
  }

  /** Remembers what `read` gives, unless an account was closed meanwhile: it may be that one. */
  async fill(login: string, read: () => Promise<string | undefined>): Promise<string | undefined> {
    const [readAt, forgetCount] = [this.now(), this.#forgetCount]
    const account = await read()
    if (account !== undefined && forgetCount === this.#forgetCount) {
      this.#entries.set(login, account, readAt, this.seconds)
      // Stored second, so that it never goes before the entry that it leads to.
      this.#entries.set(idName(account), login, readAt, this.seconds)
    }
    return account
  }

  forgetAccount(account: string): void {
    this.forget(this.#entries.get(idName(account), this.now()) ?? '')
  }

  forget(login: string): void {
    this.#forgetCount++
    this.#entries.delete(login)
  }
}
