import { any, claim, loginIncomplete, not } from '../conditions.js'
import { definePreset, type Setting } from '../preset.js'
import { readId } from '../preset-values.js'

/**
 * Privy's access tokens. Its identity tokens are refused as `login-incomplete`.
 *
 * @example
 * providers.privy({ appId: process.env.PRIVY_APP_ID })
 */
export const privy = definePreset<{ appId: Setting }>({
  name: 'privy',
  settings: { appId: { variables: ['PRIVY_APP_ID'] } },
  facts(options) {
    const id = readId('appId', options.appId)
    return {
      issuer: 'privy.io',
      audience: id,
      jwksUrl: [
        `https://api.privy.io/v1/apps/${id}/jwks.json`,
        `https://auth.privy.io/api/v1/apps/${id}/jwks.json`,
      ],
      algorithms: ['ES256'],
      refusals: [
        // Identity tokens share the key, issuer and audience, and prove no live session.
        loginIncomplete(
          any(not(claim('sid').isString()), claim('sid').is('')),
          'Token has no session; send the access token, not the identity token',
        ),
      ],
    }
  },
})
