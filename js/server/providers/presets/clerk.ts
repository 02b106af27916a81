import { invalidOption } from '../../../common/options.js'
import { readEach, readSetting, unsetHint } from '../../../common/settings.js'
import { all, any, claim, header, invalidClaims, loginIncomplete, not } from '../conditions.js'
import { definePreset, type Setting } from '../preset.js'
import { isAny, splitList } from '../preset-values.js'

const IS_MACHINE = claim('sub').startsWith('mch_')

// Clerk marks each kind of token that its one key signs with a `cat` header.
const IS_OTHER_KIND = any(
  header('typ').isOtherThan('JWT'),
  all(not(IS_MACHINE), header('cat').isOtherThan('cl_B7d4PD111AAA')),
  all(IS_MACHINE, header('cat').isOtherThan('cl_B7d4PD333AAA')),
)

interface Options {
  publishableKey: Setting
  /**
   * The origins of your pages, of which `azp` must be one. A `null` entry admits tokens without
   * `azp`, as a native app's are. `null` in place of the list turns the check off.
   */
  authorizedParties: Setting | readonly (string | null)[] | null
}

/**
 * Clerk's session tokens. Its machine tokens are `service`.
 *
 * @example
 * providers.clerk({
 *   publishableKey: process.env.CLERK_PUBLISHABLE_KEY,
 *   authorizedParties: ['https://example.com'],
 * })
 */
export const clerk = definePreset<Options>({
  name: 'clerk',
  settings: {
    publishableKey: { variables: ['CLERK_PUBLISHABLE_KEY', 'NEXT_PUBLIC_CLERK_PUBLISHABLE_KEY'] },
    authorizedParties: {
      variables: ['CLERK_AUTHORIZED_PARTIES'],
      parse: (text) => (isAny(text) ? null : splitList(text).map(parseParty)),
    },
  },
  facts({ publishableKey, authorizedParties }) {
    const issuer = `https://${readHost(publishableKey)}`
    return {
      issuer,
      audience: null,
      jwksUrl: `${issuer}/.well-known/jwks.json`,
      issuerHint: {
        when: any(claim('sid').startsWith('sess_'), IS_MACHINE),
        remedy:
          "Behind a proxy, give the proxy's address as the issuer option; otherwise publishableKey may be another instance's",
      },
      algorithms: ['RS256'],
      otherKinds: [
        invalidClaims(
          IS_OTHER_KIND,
          'Token is not a session token; it comes from a JWT template or from OAuth',
        ),
      ],
      refusals: [
        ...requireParties(authorizedParties),
        loginIncomplete(
          claim('sts').is('pending'),
          'The Clerk session is pending until the user completes a task',
        ),
      ],
      user: { machine: IS_MACHINE, scopeClaims: ['scope', 'scp', 'scopes'] },
    }
  },
})

const parseParty = (text: string): string | null => (text.toLowerCase() === 'null' ? null : text)

function readHost(publishableKey: unknown): string {
  const key = readSetting('publishableKey', publishableKey)
  const [, encoded = ''] = /^pk_(?:test|live)_([A-Za-z\d+/]+)=*$/.exec(key) ?? []
  const decoded = encoded.length % 4 === 1 ? '' : atob(encoded)
  if (/^[a-z\d-]+(\.[a-z\d-]+)+\$$/i.test(decoded)) return decoded.slice(0, -1).toLowerCase()
  const found = key.startsWith('sk_') ? ', not the secret key' : ''
  throw invalidOption(`publishableKey must be the whole pk_test_… or pk_live_… key${found}`)
}

/** A machine's token comes from no page, so it needs no `azp`. */
function requireParties(parties: unknown) {
  if (parties === null) return []
  if (parties === undefined) {
    throw invalidOption(
      `authorizedParties must list your pages' origins (null turns the check off)${unsetHint(parties)}`,
    )
  }
  const accepted = readEach('authorizedParties', parties, (name, party) =>
    party === null ? not(claim('azp').exists()) : claim('azp').is(readOrigin(name, party)),
  )
  const message = "Token's azp claim is missing or not among the authorized parties"
  return [invalidClaims(not(any(IS_MACHINE, ...accepted)), message)]
}

function readOrigin(name: string, value: unknown): string {
  const text = readSetting(name, value)
  if (!/^[a-z][a-z\d+.-]*:\/\/[^\s/?#*,@]+\/?$/i.test(text) || !URL.canParse(text)) {
    throw invalidOption(`${name} must be one origin, such as https://example.com, with no path`)
  }
  // `URL` knows no origin for the scheme of an extension or an app.
  return /^https?:/i.test(text) ? new URL(text).origin : text.replace(/\/$/, '')
}
