// Wires an authenticator's accounts to what the link route, the guards and the plugin ask of them.
import { refuseFailure } from '../common/store-failure.js'
import type { Accounts } from './accounts/accounts.js'
import { stateOf } from './accounts/id-state.js'
import { link } from './accounts/link.js'
import { signUpIds } from './accounts/sign-up-ids.js'
import { identifyAsker } from './admission/ask.js'
import { shuttingDown } from './async/shutdown.js'
import type { Configuration } from './configuration.js'
import type { CredentialReader } from './credentials/credential-reader.js'
import { Cookies } from './http/cookies.js'
import type { AccountAccess } from './http/internals.js'

export function createAccountAccess(
  accounts: Accounts,
  reader: CredentialReader,
  config: Configuration,
): AccountAccess {
  const { shutdown } = config
  const refuse = (error: unknown) => refuseFailure(config.report, error)
  return {
    cookies: config.cookies && new Cookies(config.cookies, reader, config),
    now: config.clock.now,
    link: async (token, input) =>
      shutdown.hasBegun
        ? shuttingDown()
        : shutdown.run(async () => link(await reader.identify(token), input, accounts, config)),
    identifyAsker: async (token) =>
      identifyAsker(await reader.identify(token), accounts, config).catch(refuse),
    statesOf: (ids, asker) =>
      Promise.all(ids.map((id) => stateOf(id, asker, accounts.ledger))).catch(refuse),
    enter: (user, call) => config.users!.enter(user, call),
    extend: (extension) => accounts.extend(extension),
    beginWrite: (id) => accounts.settler.beginWrite(id),
    scheduleSweeps: () => accounts.sweeper.schedule(),
    signUpIds: (issuer) => signUpIds(accounts, config, issuer),
  }
}
