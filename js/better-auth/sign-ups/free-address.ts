// Frees a request's address from a sign-up that nobody can finish, so that the first try works.
import type { GenericEndpointContext } from 'better-auth'
import { isRecord } from '../../common/options.js'
import type { SignUpIds } from '../../server/accounts/sign-up-ids.js'
import type { Storage, StoredUser } from '../common/database.js'
import { hasGuestUsers } from '../guest-users/guest-row.js'
import { proofInRequest } from '../keep-id/proof.js'
import { isRoute } from '../routes.js'
import { marksIn } from './marks.js'
import { removeLostSignUp, removeUnfinished } from './removal.js'

export async function freeAddress(
  storage: Storage,
  ids: SignUpIds,
  ctx: GenericEndpointContext,
): Promise<void> {
  const { context, database, atomically } = storage
  const body: unknown = ctx.body
  if (!isRecord(body) || typeof body.email !== 'string') return
  try {
    const found = await context.internalAdapter.findUserByEmail(body.email)
    const user: StoredUser | undefined = found?.user
    if (!user || user.banned || !(await marksIn(context, database).has('unused', user.id))) return
    const state = await ids.stateOf(user.id)
    if (state === 'lost') await removeLostSignUp(storage, user)
    else if (state === 'free' && (await isRetryAfterCrash(storage, ctx, user.id)))
      await atomically((inner) => removeUnfinished(context, inner, user))
  } catch (error) {
    // An error would show that the address is known. The session's own check still holds.
    context.logger.error('local-first-identity could not check an unused sign-up', error)
  }
}

/** Without transactions, a crash can come between the user's row and their password. */
const isRetryAfterCrash = async ({ context }: Storage, ctx: GenericEndpointContext, id: string) =>
  hasGuestUsers(context) &&
  isRoute('signsUpByPassword', ctx.path) &&
  proofInRequest(ctx)?.id === id &&
  !(await context.internalAdapter.findCredentialAccount(id))
