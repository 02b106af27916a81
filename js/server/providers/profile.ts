// Adds the app's own rules for tokens to those of a preset.
import { tagOf } from '../../common/kinds.js'
import type { Condition, Profile, Rule, Scalar } from '../../addon/native.js'
import { checkBoolean, checkText, invalidOption, isRecord, kindOf } from '../../common/options.js'
import { readSetting, readSettings, unsetHint } from '../../common/settings.js'
import { any, claim, invalidClaims, loginIncomplete, not } from './conditions.js'
import type { ProviderOptions } from './options.js'

/** These claims hold a list as one string, with spaces between its entries. */
const WORD_LISTS = ['scope', 'scp']

/** The claims that say whether an e-mail address is verified. */
const EMAIL_FLAGS = ['email_verified', 'emailVerified', 'xms_edov']

/** These match `true` or `false` in any spelling. Every other claim must also have the right type. */
const FLAGS = [...EMAIL_FLAGS, 'is_anonymous', 'isAnonymous', 'is_restricted']

/** Anyone can type someone else's address, so an address that is marked as unverified can't be an id. */
const UNVERIFIED_EMAIL = loginIncomplete(
  any(...EMAIL_FLAGS.map((name) => claim(name).mayBeFlag(false))),
  "The user's e-mail address is not verified",
)

/** What a preset or a generic provider says of its tokens. */
export interface ProfileFacts extends Omit<Profile, 'purpose' | 'issuerHint'> {
  /**
   * Advice for an `issuer-mismatch` event. Without `when`, any token with the provider's audience
   * causes it.
   */
  issuerHint?: { when?: Condition; remedy: string }
}

export function readProfile(
  { issuerHint, ...preset }: ProfileFacts,
  options: ProviderOptions,
  audiences: readonly string[],
): Profile {
  const { claims = {}, allowBoundTokens = false, typ } = options
  const required = readClaims(claims)
  const refusals = [...(preset.refusals ?? []), ...required.map(requireClaim)]
  const user = { ...preset.user }
  if (options.idClaim !== undefined) {
    const name = readSetting('idClaim', options.idClaim)
    user.id = { claims: [{ claim: name }], takesNumbers: true }
    if (name === 'email') refusals.push(UNVERIFIED_EMAIL)
  }
  return {
    ...preset,
    issuerHint: issuerHint ? { when: claim('aud').holds(...audiences), ...issuerHint } : null,
    issuerPatterns: options.issuer === undefined ? (preset.issuerPatterns ?? []) : [],
    purpose: {
      types: typ === undefined ? [] : readSettings('typ', typ),
      checkedClaims: required.map(([name]) => name),
      allowBoundTokens: checkBoolean('allowBoundTokens', allowBoundTokens),
    },
    refusals,
    user,
  }
}

type RequiredClaim = [name: string, values: Scalar[]]

function readClaims(claims: unknown): RequiredClaim[] {
  // A Map or a promise has no entries of its own, and would ask for nothing.
  if (!isRecord(claims) || tagOf(claims) !== 'Object') {
    throw invalidOption('claims must be a plain object of names and the values that they may have')
  }
  return Object.entries(claims).map(([name, given]) => {
    const label = `claims.${checkText("A claim's name", name)}`
    const values: unknown[] = Array.isArray(given) ? [...given] : [given]
    if (values.length === 0) throw invalidOption(`${label} must not be an empty list`)
    return [name, values.map((value) => readValue(label, value))]
  })
}

function readValue(label: string, value: unknown): Scalar {
  if (typeof value === 'boolean') return value
  if (typeof value === 'string') return readSetting(label, value)
  if (typeof value === 'number') {
    if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value
    throw invalidOption(`${label} must be a number that JavaScript holds exactly, not ${value}`)
  }
  const hint = isRecord(value) ? '; name a nested claim with dots' : unsetHint(value)
  throw invalidOption(`${label} must be a string, number or boolean, not ${kindOf(value)}${hint}`)
}

function requireClaim([name, values]: RequiredClaim): Rule<Condition> {
  const { holds, hasWord, isFlag } = claim(name)
  const words = WORD_LISTS.includes(name) ? values.filter((it) => typeof it === 'string') : []
  const flags = FLAGS.includes(name) ? values.filter((it) => typeof it === 'boolean') : []
  const fits = any(holds(...values), ...words.map(hasWord), ...flags.map(isFlag))
  return invalidClaims(not(fits), `Token's ${name} claim is missing or not accepted here`)
}
