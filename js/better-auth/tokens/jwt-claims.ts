// BetterAuth's JWT, with what the API must know before it links a device to it.
import type { AuthContext, GenericEndpointContext } from 'better-auth'
import * as jwt from 'better-auth/plugins/jwt'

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

/** The JWT of the call's session. `signed` is the `jwt` plugin's own, which serves if it lacks no claim. */
export async function sessionToken(
  ctx: GenericEndpointContext,
  signedIn: SignedIn,
  marksAnonymous: boolean,
  signed?: string,
): Promise<string> {
  const options = jwtOptions(ctx.context)
  const define = options?.jwt?.definePayload
  const admin: unknown = signedIn.session.impersonatedBy
  const claims = {
    // RFC 8693's name for "someone else is acting as this user".
    ...(admin ? { act: { sub: String(admin) } } : {}),
    ...(marksAnonymous && define && signedIn.user.isAnonymous ? { isAnonymous: true } : {}),
  }
  if (signed && Object.keys(claims).length === 0) return signed
  const payload = { ...claims, ...(define ? await define(signedIn) : signedIn.user) }
  return jwt.getJwtToken(ctx, {
    ...options,
    jwt: { ...options?.jwt, definePayload: () => payload },
  })
}
