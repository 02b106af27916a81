// The keys of a provider that runs in this process, which are read with no HTTP call.
import { withinSeconds } from '../async/deadline.js'
import { describeFailure } from './download.js'
import type { TakeKeys } from './remote.js'

export interface LocalKeys {
  /** Stands in events where a published key set has its address. */
  name: string
  /** Gives the key set that the provider would publish. */
  read(): Promise<unknown>
}

export async function readLocalKeys(local: LocalKeys, timeoutSeconds: number, take: TakeKeys) {
  try {
    take(JSON.stringify(await withinSeconds(timeoutSeconds, local.read())), local.name)
  } catch (cause) {
    throw new Error(`${local.name}: ${describeFailure(cause)}`, { cause })
  }
}
