import { readEach } from '../../../common/settings.js'
import { claim, invalidClaims } from '../conditions.js'
import { definePreset, type Setting } from '../preset.js'
import { readDomain, readId, splitList } from '../preset-values.js'

const API = 'https://api.workos.com'

/**
 * `iss` may name the environment's default application, so any client id passes. The keys prove
 * whose token it is.
 */
function issuersAt(address: string, id: string): string[] {
  const { origin } = new URL(address)
  const paths = ['user_management', 'sso', 'convex'].flatMap((path) => [
    `/${path}/${id}`,
    `/${path}/client_{ulid}`,
  ])
  return [address, ...['', '/', ...paths].map((path) => origin + path)]
}

interface Options {
  clientId: Setting
  /** A custom authentication domain. Its issuers are accepted beside WorkOS's own. */
  domain?: string | readonly string[] | undefined
}

/**
 * WorkOS AuthKit's access tokens, which have no audience.
 *
 * @example
 * providers.workos({ clientId: process.env.WORKOS_CLIENT_ID })
 */
export const workos = definePreset<Options>({
  name: 'workos',
  settings: {
    clientId: { variables: ['WORKOS_CLIENT_ID'] },
    domain: { variables: ['WORKOS_ISSUER'], isOptional: true, parse: splitList },
  },
  facts({ clientId, domain }) {
    const id = readId('clientId', clientId)
    const custom = domain === undefined ? [] : readEach('domain', domain, readDomain)
    return {
      issuer: [`${API}/user_management/${id}`, API],
      issuerPatterns: [API, ...custom].flatMap((address) => issuersAt(address, id)),
      audience: null,
      jwksUrl: `${API}/sso/jwks/${id}`,
      issuerHint: {
        when: claim('sid').startsWith('session_'),
        remedy:
          'If users sign in on a custom domain, give that as the domain option (WORKOS_ISSUER)',
      },
      algorithms: ['RS256'],
      otherKinds: [
        invalidClaims(
          claim('sub_type').exists(),
          'Token is for a widget, and is not an access token',
        ),
        invalidClaims(
          claim('sub_profile').isOtherThan('user'),
          'Token belongs to an agent, not to a user',
        ),
      ],
      user: { machine: claim('sub').startsWith('client_') },
    }
  },
})
