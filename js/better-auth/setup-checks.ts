import type { AuthContext } from 'better-auth'
import { invalidOption } from '../common/options.js'
import type { ProviderDefinition } from '../server/providers/provider.js'
import { issuerOf, jwtOptions, jwtPlugin, originOf } from './tokens/jwt-claims.js'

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

/**
 * A user whose JWT the API refuses is locked out as soon as they sign up. This only logs, since a
 * proxy or a route of the app's own may make up for what looks wrong here.
 */
export function checkProvider(context: AuthContext, { rules, keys }: ProviderDefinition): void {
  const origin = originOf(context)
  if (!origin || !jwtPlugin(context)) return
  const { jwt, jwks } = jwtOptions(context) ?? {}
  const complain = (fault: string) =>
    context.logger.error(
      `local-first-identity: the provider "${rules.name}" will refuse every user who signs up; ${fault}`,
    )

  const issuer = issuerOf(context) ?? origin
  if (!rules.issuers.includes(issuer)) complain(`give it issuer: '${issuer}'`)
  const audiences = [jwt?.audience ?? origin].flat()
  if (rules.audiences && !audiences.some((each) => rules.audiences?.includes(each))) {
    complain(`give it audience: '${audiences[0]}'`)
  }

  if (Array.isArray(keys) || keys.discoveredIssuers) return
  if (keys.addresses.some((address) => address.origin !== origin)) return
  const path = jwks?.jwksPath ?? '/jwks'
  const url = jwks?.remoteUrl ?? context.baseURL + path
  if (!keys.addresses.some(({ href }) => href === url)) complain(`give it jwksUrl: '${url}'`)
  else if (!jwks?.remoteUrl && context.options.disabledPaths?.includes(path)) {
    complain(`take '${path}' out of disabledPaths`)
  }
}
