import { checkBoolean, checkOptionNames } from '../../common/options.js'

/** For `login`, `restore` and `signOut`. */
export interface DiscardOptions {
  /** Agrees to drop the stored secret. Without a backup, that guest's data is then lost. */
  discardSecret?: boolean | undefined
}

/** For `getProof`. */
export interface ProofOptions {
  /** Names the proof's purpose, such as `betterauth-signup`. It must differ from the app id. */
  audience: string
  /** How long the proof lives. Default 60. */
  ttlSeconds?: number | undefined
}

/** For `getToken`. */
export interface TokenOptions {
  /** Skips the cached token, and asks the provider again or signs a new one. */
  refresh?: boolean | undefined
}

/** Reads an options object whose one member is a boolean, false by default. */
export function readFlag(owner: string, name: string, options: object = {}): boolean {
  checkOptionNames(owner, options, [name])
  const { [name]: flag = false } = options as Record<string, unknown>
  return checkBoolean(name, flag)
}
