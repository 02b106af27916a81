// Sets the plugin up in one BetterAuth, when that starts.
import type { AuthContext, BetterAuthOptions } from 'better-auth'
import { accessAccounts } from '../server/http/internals.js'
import type { Authenticator } from '../server/http/types.js'
import { currentConnection } from './common/connection.js'
import { notesOf } from './common/request-notes.js'
import { refuseGuestRow, turnOnGuestUsers } from './guest-users/guest-row.js'
import { setInstallation, type Installation } from './installation.js'
import { checkMethods, intercept, unpatchedStorage } from './intercept.js'
import { admit, type AdmissionRules } from './keep-id/admission.js'
import { createUserInserter } from './keep-id/insert-user.js'
import { Backlog } from './retirement/backlog.js'
import { Deletion } from './retirement/deletion.js'
import { Retirement } from './retirement/retirement.js'
import { checkProvider, checkSetup } from './setup-checks.js'
import { dateResetToken } from './sign-ups/address-binding.js'
import { isEstablished } from './sign-ups/established.js'
import { confirmSession } from './sign-ups/first-session.js'
import { issuerOf } from './tokens/jwt-claims.js'

interface Settings {
  authenticator: Authenticator | undefined
  rules: AdmissionRules
  guestUsers: boolean
}

export function install(
  context: AuthContext,
  { authenticator, rules, guestUsers }: Settings,
): Installation {
  checkSetup(context)
  checkMethods(context)
  if (guestUsers) turnOnGuestUsers(context)
  const storage = unpatchedStorage(context)
  const ids =
    authenticator &&
    accessAccounts("localFirstIdentity's authenticator", authenticator).signUpIds(issuerOf(context))
  if (ids?.provider) checkProvider(context, ids.provider)
  ids?.protect((id) => isEstablished(storage, id))

  const backlog = ids && new Backlog(storage, ids)
  const accounts = backlog && { ids, backlog, retirement: new Retirement(context, ids, backlog) }
  const installation = {
    storage,
    rules,
    accounts,
    guestUsers,
    insertUser: createUserInserter(storage, rules.required, ids),
    deletion: new Deletion(storage, accounts),
  }
  setInstallation(context, installation)
  intercept(installation)
  return installation
}

export function databaseHooks({
  storage,
  rules,
  accounts,
}: Installation): NonNullable<BetterAuthOptions['databaseHooks']> {
  return {
    user: { create: { before: async (user, ctx) => ({ data: await admit(user, ctx, rules) }) } },
    session: {
      create: { after: (session, ctx) => confirmSession(storage, accounts?.ids, session, ctx) },
    },
    verification: { create: { before: async (token, ctx) => dateResetToken(token, ctx) } },
    account: {
      create: {
        async before({ userId, password }, ctx) {
          const { database } = await currentConnection(storage.context)
          await refuseGuestRow(storage.context, database, userId)
          // A reset for a user who had no password makes an account row, where others update theirs.
          if (password && ctx && !notesOf(ctx).createsUser)
            await accounts?.retirement.beforeNewPassword(userId)
        },
      },
    },
  }
}
