import type { AuthContext } from 'better-auth'
import { invalidOption } from '../common/options.js'
import type { ProviderDefinition } from '../server/providers/provider.js'
import { issuerOf, jwtOptions, jwtPlugin, originOf } from './tokens/jwt-claims.js'

/**
 * Before 1.7.0 a client can write the OAuth state that holds a proven id. The plugin's files import
 * BetterAuth as a namespace, so that an export which an old version lacks can't hide this message.
 */
function checkVersion({ version, logger }: AuthContext): void {
  const [major = 0, minor = 0] = String(version).split('.').map(Number)
  const isOlder = !(major > 1 || (major === 1 && minor >= 7)) || version.startsWith('1.7.0-')
  if (isOlder) {
    throw invalidOption(
      `localFirstIdentity needs a release of better-auth 1.7 or later, not ${version ?? 'an older one'}`,
    )
  }
  // `checkMethods` refuses one that lacks what the plugin calls.
  if (major > 1)
    logger.warn(`local-first-identity supports better-auth 1.x, and this is ${version}`)
}

/** Refuses a BetterAuth that would lose a proven id, or let a client forge one. */
export function checkSetup(context: AuthContext): void {
  checkVersion(context)
  const { options } = context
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

  // The plugin hands the authenticator any keys but those at a `remoteUrl`.
  const url = jwks?.remoteUrl
  if (!url || Array.isArray(keys) || keys.discoveredIssuers) return
  const asksBetterAuth = keys.addresses.every((it) => it.origin === origin && it.href !== url)
  if (asksBetterAuth) complain(`give it jwksUrl: '${url}'`)
}
