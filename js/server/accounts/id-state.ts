// What a page may learn about an id from the link route.
import type { IdState } from '../../common/link-wire.js'
import { foldId, isSameId } from '../../common/user-id.js'
import { absorberIn, type Ledger } from './ledger.js'

/** Who asks: the account that their token opens, and the device whose secret they have shown. */
export interface Asker {
  account?: string | undefined
  device?: string | undefined
}

export async function stateOf(id: string, asker: Asker, ledger: Ledger): Promise<IdState> {
  const { account, device } = asker
  const status = await ledger.statusOf(id)
  const absorber = absorberIn(status)
  if (status.kind === 'closed' || (absorber && (await ledger.isClosed(absorber)))) return 'closed'
  if (account !== undefined && isSameId(id, account)) return 'own'
  if (absorber && absorber === account) return status.kind === 'merged' ? 'absorbed' : 'merging'
  if (foldId(id) !== device) return 'unknown'
  return status.kind === 'free' ? 'free' : 'spent'
}
