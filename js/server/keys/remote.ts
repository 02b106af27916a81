// One attempt to get a provider's published keys.
import { forLog } from './address.js'
import { discover } from './discovery.js'
import { describeFailure, download, type DownloadRules } from './download.js'
import type { Pauses } from './pauses.js'

export interface RemoteKeys extends DownloadRules {
  /** Tried in order. */
  addresses: readonly URL[]
  /** Set where the addresses are discovery documents: the issuers that one may name. */
  discoveredIssuers: readonly string[] | undefined
  allowHttp: boolean
  cacheSeconds: number
  cooldownSeconds: number
  staleSeconds: number
}

export type TakeKeys = (reply: string, address: string) => void

/** Hands each reply to `take` until it doesn't throw. Rejects with every address's failure. */
export async function fetchKeys(remote: RemoteKeys, pauses: Pauses, take: TakeKeys): Promise<void> {
  const failures: string[] = []
  let cause: unknown
  for (const address of remote.addresses) {
    let url = address
    if (pauses.holds(address)) {
      failures.push(`${forLog(url)}: Not asked, since its Retry-After has not passed`)
      continue
    }
    try {
      if (remote.discoveredIssuers) url = await discover(url, remote.discoveredIssuers, remote)
      return take(await download(url, remote), forLog(url))
    } catch (error) {
      const seconds = pauses.note(address, error)
      const pause = seconds > 0 ? `, and its Retry-After is heeded for ${seconds} s` : ''
      failures.push(`${forLog(url)}: ${describeFailure(error)}${pause}`)
      cause = error
    }
  }
  throw new Error(failures.join('; '), { cause })
}
