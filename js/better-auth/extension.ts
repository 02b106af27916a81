// BetterAuth's part in what the authenticator does with an id: its first write, a merge, a closing,
// and the background sweep.
import type { Chore, Extension } from '../server/accounts/extension.js'
import type { Merge } from '../server/accounts/options.js'
import type { AccountAccess } from '../server/http/internals.js'
import { deleteCredentials } from './common/credentials.js'
import { byField, findUser, type Storage } from './common/database.js'
import { createGuestRow, isGuestRow } from './guest-users/guest-row.js'
import type { Installation } from './installation.js'
import { clearIfGone } from './sign-ups/removal.js'

/** Runs BetterAuth's start, and hands what that gives to the authenticator. */
type Start = (install: () => Installation) => Installation

// An app may make a BetterAuth for each request, and must not gain an extension each time.
const extended = new WeakMap<AccountAccess, UserTables>()

/**
 * Call it when the plugin is made. BetterAuth starts later, in the background, and until then the
 * authenticator waits: it would otherwise miss a guest's row, or take a user for an idle guest.
 */
export function extendAuthenticator(access: AccountAccess, guestUsers: boolean): Start {
  let tables = extended.get(access)
  if (!tables) {
    extended.set(access, (tables = new UserTables()))
    access.extend(tables)
  }
  if (guestUsers) tables.turnOnGuestUsers()
  return (install) => tables.start(install)
}

class UserTables implements Extension {
  onCreate?: NonNullable<Extension['onCreate']>
  /** The latest BetterAuth for each of the authenticator's providers. */
  readonly #installations = new Map<string | undefined, Installation>()
  #endWait!: () => void
  readonly #firstStart = new Promise<void>((resolve) => (this.#endWait = resolve))

  start(install: () => Installation): Installation {
    try {
      const installation = install()
      this.#installations.set(installation.accounts?.ids.provider?.rules.name, installation)
      return installation
    } finally {
      this.#endWait()
    }
  }

  turnOnGuestUsers(): void {
    this.onCreate = async ({ id, isGuest }) => {
      if (!isGuest) return
      for (const { database } of await this.#withGuestUsers()) await createGuestRow(database, id)
    }
  }

  async hasUser(id: string): Promise<boolean> {
    for (const { storage } of await this.#all()) {
      const user = await findUser(storage.database, id)
      if (user && !isGuestRow(storage.context, user)) return true
    }
    return false
  }

  /** `mayDeleteFrom` is given where guests have rows, so `onMerge` may move all that refers to one. */
  async beforeMerge({ from, mayDeleteFrom }: Merge): Promise<void> {
    if (mayDeleteFrom === undefined) return
    for (const { storage } of await this.#all()) await endEveryWayIn(storage, from)
  }

  async afterMerge({ from, mayDeleteFrom }: Merge): Promise<void> {
    if (!mayDeleteFrom) return
    for (const storage of await this.#withGuestUsers()) await deleteRow(storage, from)
  }

  async afterClose({ id }: { id: string }): Promise<void> {
    for (const storage of await this.#withGuestUsers()) {
      await endEveryWayIn(storage, id)
      await deleteRow(storage, id)
    }
  }

  async listChores(): Promise<Chore[]> {
    const lists = (await this.#all()).map(async ({ accounts }) => accounts?.backlog.list() ?? [])
    return (await Promise.all(lists)).flat()
  }

  async #all(): Promise<Installation[]> {
    await this.#firstStart
    if (this.#installations.size === 0) throw new Error('BetterAuth has failed to start')
    return [...this.#installations.values()]
  }

  async #withGuestUsers(): Promise<Storage[]> {
    if (!this.onCreate) return []
    return (await this.#all()).filter((each) => each.guestUsers).map(({ storage }) => storage)
  }
}

async function endEveryWayIn({ context, database }: Storage, id: string): Promise<void> {
  // This also reaches the sessions in `secondaryStorage`.
  await context.internalAdapter.deleteUserSessions(id)
  await deleteCredentials(context, database, id)
}

/** The app's delete hooks don't run: `onMerge` or `onClose` has dealt with the user's data. */
async function deleteRow({ context, database }: Storage, id: string): Promise<void> {
  await database.deleteMany(byField('user', 'id', id))
  await clearIfGone(context, database, id)
}
