// Who is asking the link route about ids. No account is opened or changed.
import type { Rejection } from '../../common/result.js'
import type { Accounts } from '../accounts/accounts.js'
import type { Asker } from '../accounts/id-state.js'
import { loginOf } from '../accounts/logins.js'
import { refuseMode, type Caller } from '../credentials/callers.js'
import { judgeRevocations, readRevocations } from '../revocations/check.js'
import { admit, type AdmissionSettings } from './admit.js'
import { DEFAULT_GUARD } from './guard-options.js'

export async function identifyAsker(
  caller: Caller,
  accounts: Accounts,
  settings: AdmissionSettings,
): Promise<Asker | Rejection> {
  if (caller.kind === 'refused') return caller.result
  if (caller.kind !== 'token') return refuseMode(caller)
  const { id, provider } = caller.result
  if (provider !== null) {
    const account = await accounts.find(loginOf(caller))
    const state = await readRevocations(caller, account ?? id, settings)
    return judgeRevocations(caller, state) ?? { account }
  }

  const admitted = await admit(caller, { guard: DEFAULT_GUARD }, settings)
  // A page that only opens is a visit too.
  const result = (await settings.users?.enter(admitted, { isWrite: false })) ?? admitted
  if (result.code !== undefined && result.code !== 'revoked') return result
  // A page may learn that its id is spent. A guest whom `accept` or a revocation refuses stays refused.
  const isFree = (await accounts.ledger.holderOf(id)).kind === 'free'
  if (!result.ok) return isFree ? result : { device: id }
  const isKept = !isFree && (await accounts.takesSecret(id))
  return { device: id, account: isKept ? id : undefined }
}
