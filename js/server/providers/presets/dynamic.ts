import { any, claim, loginIncomplete, not } from '../conditions.js'
import { definePreset, type Setting } from '../preset.js'
import { readId } from '../preset-values.js'

const HOSTS = ['app.dynamicauth.com', 'app.dynamic.xyz']

const NEEDS_MORE = any(
  not(claim('scope').hasWord('user:basic')),
  claim('scope').hasWord('requiresAdditionalAuth'),
  claim('scopes').hasWord('requiresAdditionalAuth'),
)

/**
 * Dynamic. `aud` is the page's origin, and is checked only if you give `audience`.
 *
 * @example
 * providers.dynamic({ environmentId: process.env.DYNAMIC_ENVIRONMENT_ID })
 */
export const dynamic = definePreset<{ environmentId: Setting }>({
  name: 'dynamic',
  settings: { environmentId: { variables: ['DYNAMIC_ENVIRONMENT_ID'] } },
  facts(options) {
    const id = readId('environmentId', options.environmentId)
    return {
      issuer: HOSTS.map((host) => `${host}/${id}`),
      audience: null,
      jwksUrl: HOSTS.map((host) => `https://${host}/api/v0/sdk/${id}/.well-known/jwks`),
      issuerHint: {
        when: claim('iss').endsWith(`/${id}`),
        remedy: 'If a custom hostname has changed it, give the new one as the issuer option',
      },
      algorithms: ['RS256'],
      refusals: [
        loginIncomplete(NEEDS_MORE, 'The sign-in needs a further step, such as a second factor'),
      ],
      // Only this format proves the address itself; a wallet or a social login merely states one.
      user: { emailList: { claim: 'verified_credentials', proves: claim('format').is('email') } },
    }
  },
})
