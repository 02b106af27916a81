// Wires an authenticator's accounts to what the link route, the guards and the plugin ask of them.
import { refuseFailure } from '../common/store-failure.js'
import type { Accounts } from './accounts/accounts.js'
import { stateOf } from './accounts/id-state.js'
import { link } from './accounts/link.js'
import { signUpIds } from './accounts/sign-up-ids.js'
import { admit } from './admission/admit.js'
import { identifyAsker } from './admission/ask.js'
import { readGuardOptions } from './admission/guard-options.js'
import { shuttingDown } from './async/shutdown.js'
import type { Configuration } from './configuration.js'
import type { CredentialReader } from './credentials/credential-reader.js'
import { Pairings } from './guests/pairing.js'
import { Cookies } from './http/cookies.js'
import type { AccountAccess, PairingAccess } from './http/internals.js'

export function createAccountAccess(
  accounts: Accounts,
  reader: CredentialReader,
  config: Configuration,
): AccountAccess {
  const { shutdown } = config
  const refuse = (error: unknown) => refuseFailure(config.report, error)
  return {
    cookies: config.cookies && new Cookies(config.cookies, reader, config),
    pairing: config.guests?.pairing ? createPairingAccess(accounts, reader, config) : undefined,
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

function createPairingAccess(
  accounts: Accounts,
  reader: CredentialReader,
  config: Configuration,
): PairingAccess {
  const { shutdown, users } = config
  const pairings = new Pairings(accounts.context)
  const guard = readGuardOptions('guests.pairing', { allow: ['local-first'] })
  // `close` waits for a call that has begun, so that no code is used up without an answer.
  const run = async <Value>(work: () => Promise<Value>) =>
    shutdown.hasBegun
      ? shuttingDown()
      : shutdown.run(work).catch((error: unknown) => refuseFailure(config.report, error))
  accounts.extend({ listChores: () => pairings.listChores() })
  return {
    async create(token, claim, ciphertext, request) {
      const admitted = await admit(await reader.identify(token), { guard }, config)
      const guest = await users!.enter(admitted, { isWrite: true, request })
      return guest.ok ? run(() => pairings.create(guest.id, claim, ciphertext)) : guest
    },
    redeem: (id, claim) => run(() => pairings.redeem(id, claim)),
  }
}
