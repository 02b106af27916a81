// Adds the app's own rules for tokens to those of a preset.
import { tagOf } from '../../common/kinds.js'
import type { Condition, Profile, Rule, Scalar } from '../../addon/native.js'
import { checkBoolean, checkText, invalidOption, isRecord, kindOf } from '../../common/options.js'
import { readSetting, readSettings } from '../../common/settings.js'
import { any, claim, invalidClaims, loginIncomplete, not } from './conditions.js'
import type { ProviderOptions } from './options.js'

/** These are lists too, but written with spaces. */
const WORD_LISTS = ['scope', 'scp']

/** Anyone can type another's address, so it is no id while the provider doubts it. */
const UNVERIFIED_EMAIL = loginIncomplete(
  any(claim('email_verified').is(false, 'false'), claim('emailVerified').is(false, 'false')),
  "The user's e-mail address is not verified",
)

export function readProfile(preset: Profile, options: ProviderOptions): Profile {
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
  const hint = isRecord(value) ? '; name a nested claim with dots' : ''
  throw invalidOption(`${label} must be a string, number or boolean, not ${kindOf(value)}${hint}`)
}

function requireClaim([name, values]: RequiredClaim): Rule<Condition> {
  const words = WORD_LISTS.includes(name) ? values.filter((it) => typeof it === 'string') : []
  const fits = any(claim(name).holds(...values), ...words.map(claim(name).hasWord))
  return invalidClaims(not(fits), `Token's ${name} claim is missing or not accepted here`)
}
