import { invalidOption, kindOf } from '../common/options.js'
import { findMissingMethod, type AccountStore } from '../server/accounts/stores/store.js'
import { withinSeconds } from '../server/async/deadline.js'
import { RULES } from './store-rules.js'
import { Trial } from './trial.js'

// A rule makes some hundreds of calls, perhaps to a database far away.
const SECONDS_FOR_A_RULE = 60

/**
 * Tests an `AccountStore` of your own, and rejects with the first rule that it breaks. Run it on
 * a test database of the kind that you deploy, with a pool of several connections: a race can't
 * show on one.
 *
 * @example
 * test('the account store keeps its rules', () => checkAccountStore(() => mongoAccounts(database)))
 */
export async function checkAccountStore(
  makeStore: () => AccountStore | PromiseLike<AccountStore>,
): Promise<void> {
  if (typeof makeStore !== 'function') {
    throw invalidOption(
      `checkAccountStore takes a function that makes a store, not ${kindOf(makeStore)}`,
    )
  }
  const store = await makeStore()
  const missing = findMissingMethod(store)
  if (missing) throw new Error(`The account store has no method ${missing}`)

  for (const [rule, check] of Object.entries(RULES)) {
    const trial = new Trial(store)
    try {
      await withinSeconds(
        SECONDS_FOR_A_RULE,
        check(trial).then(() => trial.removeRows()),
      )
    } catch (cause) {
      const detail = cause instanceof Error ? cause.message : String(cause)
      throw new Error(`The account store breaks the rule "${rule}": ${detail}`, { cause })
    }
  }
}
