import { invalidOption } from '../../../common/options.js'
import { readEach, readSetting } from '../../../common/settings.js'
import { claim, invalidClaims, NEEDS_KID, needsStringOrNone, not } from '../conditions.js'
import { definePreset, type Setting } from '../preset.js'
import { readId, readTokenUse, splitList, TOKEN_USE } from '../preset-values.js'

interface Options {
  userPoolId: Setting
  /** The app client, or several. */
  clientId: Setting | readonly string[]
  /** Which of the pool's two tokens to take. Default `'access'`. */
  tokenUse?: 'access' | 'id' | undefined
}

/**
 * An Amazon Cognito user pool. Tokens from client credentials are `service`.
 *
 * @example
 * providers.cognito({
 *   userPoolId: process.env.COGNITO_USER_POOL_ID,
 *   clientId: process.env.COGNITO_CLIENT_ID,
 * })
 */
export const cognito = definePreset<Options>({
  name: 'cognito',
  settings: {
    userPoolId: { variables: ['COGNITO_USER_POOL_ID'] },
    clientId: { variables: ['COGNITO_CLIENT_ID'], parse: splitList },
    tokenUse: { ...TOKEN_USE, variables: ['COGNITO_TOKEN_USE'] },
  },
  facts(options) {
    const pool = readSetting('userPoolId', options.userPoolId)
    const [, region] = /^([a-z]+(?:-[a-z]+)+-\d+)_[A-Za-z\d]+$/.exec(pool) ?? []
    if (!region) throw invalidOption('userPoolId must look like eu-west-1_AbC123xyz')
    const clients = readEach('clientId', options.clientId, readId)
    const use = readTokenUse(options.tokenUse)
    const clientClaim = use === 'access' ? 'client_id' : 'aud'
    const issuer = ['cognito-idp', 'issuer-cognito-idp'].map(
      (service) => `https://${service}.${region}.amazonaws.com/${pool}`,
    )
    return {
      issuer,
      audience: clients,
      // An `audience` of the app's is looked for in `aud`, and the client is then checked below.
      ...(use === 'access' && options.audience === undefined && { audienceClaim: clientClaim }),
      jwksUrl: issuer.map((address) => `${address}/.well-known/jwks.json`),
      issuerHint: {
        when: claim('iss').endsWith(`/${pool}`),
        remedy:
          "For a replica region, give the pool the updated issuer type, or list every region's issuer in the issuer option",
      },
      algorithms: ['RS256'],
      otherKinds: [
        invalidClaims(not(claim('token_use').is(use)), `Token's token_use must be ${use}`),
        NEEDS_KID,
        ...['aud', 'scope', 'jti'].map(needsStringOrNone),
      ],
      refusals: [
        invalidClaims(not(claim(clientClaim).is(...clients)), 'Token was made for another client'),
      ],
      user: { machine: claim('sub').spells({ claim: 'client_id' }) },
    }
  },
})
