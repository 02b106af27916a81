// Adds to BetterAuth's JWT whether it is an impersonation's or an anonymous user's. Neither may link a device.
import type { AuthContext, GenericEndpointContext } from 'better-auth'
import * as jwt from 'better-auth/plugins/jwt'
import { isAnonymous } from '../anonymous/detect.js'

export type SignedIn = NonNullable<GenericEndpointContext['context']['session']>

export const jwtPlugin = ({ options }: Pick<AuthContext, 'options'>) =>
  options.plugins?.find(({ id }) => id === 'jwt')

export const jwtOptions = (context: Pick<AuthContext, 'options'>): jwt.JwtOptions | undefined =>
  jwtPlugin(context)?.options

/** BetterAuth's origin, unless it depends on the request. */
export const originOf = ({ options: { baseURL } }: AuthContext): string | undefined =>
  typeof baseURL === 'string' && baseURL ? new URL(baseURL).origin : undefined

export const issuerOf = (context: AuthContext): string | undefined =>
  jwtOptions(context)?.jwt?.issuer ?? originOf(context)

/** Gives the session's JWT. `signed` is the `jwt` plugin's own, which is reused if we add no claim. */
export async function sessionToken(
  ctx: GenericEndpointContext,
  signedIn: SignedIn,
  signed?: string,
): Promise<string> {
  const options = jwtOptions(ctx.context)
  const define = options?.jwt?.definePayload
  const admin: unknown = signedIn.session.impersonatedBy
  // RFC 8693's name for "someone else is acting as this user".
  const actor = admin ? { act: { sub: String(admin) } } : {}
  const anonymity = (await isAnonymous(ctx.context, signedIn.user)) && { isAnonymous: true }
  if (signed && !admin && !anonymity) return signed
  const payload = { ...actor, ...(define ? await define(signedIn) : signedIn.user), ...anonymity }
  return jwt.getJwtToken(ctx, {
    ...options,
    jwt: { ...options?.jwt, definePayload: () => payload },
  })
}
