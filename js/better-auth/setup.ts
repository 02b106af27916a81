import type { AuthContext } from 'better-auth'
import { invalidOption } from '../common/options.js'

/** Refuses a BetterAuth that would lose a proven id, or let a client forge one. */
export function checkSetup({ version, options }: AuthContext): void {
  // Before 1.7 a client can write the OAuth state's `serverContext`. The plugin's files import
  // BetterAuth as a namespace, so that an export which it lacks can't hide this message.
  const [major = 0, minor = 0] = String(version).split('.').map(Number)
  if (!(major > 1 || (major === 1 && minor >= 7))) {
    throw invalidOption(
      `localFirstIdentity needs better-auth 1.7 or later, not ${version ?? 'an older one'}`,
    )
  }
  if (options.advanced?.database?.generateId === 'serial') {
    throw invalidOption(
      "localFirstIdentity can't keep ids with advanced.database.generateId: 'serial', since a local-first id is a UUID; use 'uuid' or the default",
    )
  }
}
