// The accounts of a provider that runs in this process and gives its users the ids they prove.
import { invalidOption } from '../../common/options.js'
import type { ProviderDefinition } from '../providers/provider.js'
import { withinSeconds } from '../async/deadline.js'
import { failAs, reportFailure, StoreFailure } from '../../common/store-failure.js'
import type { Accounts } from './accounts.js'
import { adopt, isLivingGuest } from './adoption.js'
import { closeAccount } from './closing.js'
import { withdrawTicket } from './guest-closing.js'
import { isClaimedBy } from './ledger.js'
import type { LinkSettings } from './link.js'
import { loginName } from './row-format.js'

/** A guest comes first, so that the page can still ask before it merges them into an account. */
export interface Adopters {
  /** The id that a proof has shown. It doesn't count if it is spent or refused. */
  guest?: string | undefined
  /** The user who is signed in. */
  user?: string | undefined
}

/** Each method rejects with the code `store-unavailable` when it gets no answer. */
export interface SignUpIds {
  /** The one that takes BetterAuth's JWTs. An app may take none. */
  provider: ProviderDefinition | undefined
  /** Whether the app deletes a closed id's data. */
  hasOnClose: boolean
  /** Starts a guest's time to their expiry again. */
  visit(id: string): Promise<void>
  /** Not spent, and not refused by `localFirst.accept`. */
  isFree(id: string): Promise<boolean>
  /** `own`: spent by the user who has it. `lost`: closed, or another login's. */
  stateOf(id: string): Promise<'free' | 'own' | 'lost'>
  /**
   * Call it once a sign-up's user is committed, outside any transaction. False if `closeGuest` has
   * won. After `true`, no `closeGuest` takes the id for as long as the extension's `hasUser` knows it.
   */
  confirm(id: string): Promise<boolean>
  /** Makes the id the account of the user who has it. False if it is closed or another login's. */
  spend(id: string): Promise<boolean>
  /** As `spend`, but opens no account, so it is not reported as a sign-up. */
  reserve(id: string): Promise<boolean>
  /**
   * Gives `false` for an id that another login's account has, or has absorbed. If `onClose` fails,
   * this still resolves, since the deletion is then pending work.
   */
  close(id: string): Promise<boolean>
  /** For a closed id: runs `onClose` again, and rejects if that fails. */
  settle(id: string): Promise<void>
  /** Merges an anonymous user into an adopter. False if there is none, or another has the user. */
  adoptAnonymous(id: string, adopters: Adopters): Promise<boolean>
  /** Keeps links from taking an id that `hasUser` knows, though it was never spent. */
  protect(hasUser: (id: string) => Promise<boolean>): void
}

export function signUpIds(
  accounts: Accounts,
  config: LinkSettings,
  issuer: string | undefined,
): SignUpIds {
  const definition = chooseProvider(config.providers, issuer)
  const provider = definition?.rules.name ?? 'betterAuth'
  const { shutdown, tryFinishing } = accounts.context
  accounts.sweeper.schedule()
  const reported = <Value>(work: () => Promise<Value>) =>
    reportFailure(config.report, shutdown.run(work))

  async function spend(id: string): Promise<boolean> {
    const login = loginName(provider, id)
    return ((await accounts.find(login)) ?? (await accounts.openWithId(login, id))) !== undefined
  }

  async function chooseAdopter({ guest, user }: Adopters): Promise<string | undefined> {
    if (guest && (await isLivingGuest(accounts, config, guest))) return guest
    return user && (await spend(user)) ? accounts.find(loginName(provider, user)) : undefined
  }

  return {
    provider: definition,
    hasOnClose: accounts.context.callbacks.canDelete,
    visit: (id) => reported(async () => accounts.context.users?.visit(id)),
    async isFree(id) {
      if ((await reported(() => accounts.ledger.holderOf(id))).kind !== 'free') return false
      const refusal = await config.localFirst?.checkAccepted?.(id)
      if (refusal?.code === 'store-unavailable') throw new StoreFailure('localFirst.accept failed')
      return !refusal
    },
    async stateOf(id) {
      const holder = await reported(() => accounts.ledger.holderOf(id))
      if (holder.kind === 'free') return 'free'
      return isClaimedBy(holder, loginName(provider, id)) ? 'own' : 'lost'
    },
    confirm: (id) =>
      reported(async () => {
        await withdrawTicket(accounts.context, id)
        return (await accounts.ledger.holderOf(id)).kind !== 'closed'
      }),
    spend: (id) => reported(() => spend(id)),
    reserve: (id) =>
      reported(async () => {
        const login = loginName(provider, id)
        return (await accounts.find(login)) !== undefined || accounts.claim(login, id)
      }),
    close: (id) =>
      reported(async () => {
        const login = loginName(provider, id)
        const account = await accounts.find(login)
        // A user who never had a session may carry an id that its guest has since linked elsewhere.
        if (account !== undefined || (await accounts.claim(login, id)))
          await closeAccount(accounts.context, account ?? id, tryFinishing)
        return accounts.ledger.isClosed(id)
      }),
    settle: (id) => reported(() => accounts.settler.settle(id)),
    adoptAnonymous: (id, adopters) =>
      reported(async () => {
        const into = await chooseAdopter(adopters)
        return into !== undefined && adopt(accounts, { id, login: loginName(provider, id), into })
      }),
    protect: (hasUser) =>
      void accounts.beforeClaimHooks.set(provider, async (id) => {
        const answer = Promise.resolve(withinSeconds(config.callbackTimeoutSeconds, hasUser(id)))
        if (await answer.catch(failAs("BetterAuth's users could not be read"))) await spend(id)
      }),
  }
}

function chooseProvider(
  providers: readonly ProviderDefinition[],
  issuer: string | undefined,
): ProviderDefinition | undefined {
  const presets = providers.filter(({ preset }) => preset === 'betterAuth')
  const byIssuer = providers.filter(({ rules }) => rules.issuers.some((each) => each === issuer))
  const both = byIssuer.filter((provider) => presets.includes(provider))
  const [chosen, rival] = [both, byIssuer, presets].find((list) => list.length > 0) ?? []
  if (!chosen) return undefined
  const { name } = chosen.rules
  if (rival) {
    throw invalidOption(
      `localFirstIdentity can't tell whether its users are those of the provider "${name}" or "${rival.rules.name}"; give BetterAuth the baseURL of just one`,
    )
  }
  if (chosen.subIsId === false) {
    throw invalidOption(
      `localFirstIdentity gives users their ids, so the provider "${name}" needs subIsId: true`,
    )
  }
  return chosen
}
