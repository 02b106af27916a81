import { checkBoolean, checkOptionNames } from '../../common/options.js'

/** For `login`, `restore` and `signOut`. */
export interface DiscardOptions {
  /** Agrees to drop the stored secret. Without a backup, its account is gone. */
  discardSecret?: boolean | undefined
}

/** For `getProof`. */
export interface ProofOptions {
  /** Names the flow, such as `betterauth-signup`. It must differ from the app id. */
  audience: string
  /** Default 60. */
  ttlSeconds?: number | undefined
}

/** For `getToken`. */
export interface TokenOptions {
  /** Gives a new token: it asks the provider anew, or signs anew, whatever is cached. */
  refresh?: boolean | undefined
}

/** Reads an options object whose one member is a boolean, false by default. */
export function readFlag(owner: string, name: string, options: object = {}): boolean {
  checkOptionNames(owner, options, [name])
  const { [name]: flag = false } = options as Record<string, unknown>
  return checkBoolean(name, flag)
}
