import { readSettings } from '../../../common/settings.js'
import { any, claim, loginIncomplete } from '../conditions.js'
import { definePreset, type Setting } from '../preset.js'
import { readId } from '../preset-values.js'

const HOSTS = ['api.stack-auth.com', 'api.hexclave.com']

/** The tokens of anonymous and restricted users have an issuer, an audience and keys of their own. */
const refusedBeside = (issuer: string) => [
  loginIncomplete(
    issuer.replace('/projects/', '/projects-anonymous-users/'),
    'The user is anonymous and has not signed up',
  ),
  loginIncomplete(
    issuer.replace('/projects/', '/projects-restricted-users/'),
    'The user is restricted, for example until they verify their e-mail address',
  ),
]

/**
 * Stack Auth. Anonymous and restricted users are refused as `login-incomplete`.
 *
 * @example
 * providers.stack({ projectId: process.env.STACK_PROJECT_ID })
 */
export const stack = definePreset<{ projectId: Setting }>({
  name: 'stack',
  settings: { projectId: { variables: ['STACK_PROJECT_ID'] } },
  facts(options) {
    const id = readId('projectId', options.projectId)
    const issuer = HOSTS.map((host) => `https://${host}/api/v1/projects/${id}`)
    return {
      issuer,
      audience: id,
      jwksUrl: `https://api.stack-auth.com/api/v1/projects/${id}/.well-known/jwks.json`,
      issuerHint: { remedy: 'For a server of your own, set the issuer and jwksUrl options' },
      algorithms: ['ES256', 'RS256'],
      refusedIssuers: readSettings('issuer', options.issuer ?? issuer).flatMap(refusedBeside),
      refusals: [
        loginIncomplete(
          any(claim('is_anonymous').mayBeFlag(true), claim('is_restricted').mayBeFlag(true)),
          'The user is anonymous or has not finished signing up',
        ),
      ],
    }
  },
})
