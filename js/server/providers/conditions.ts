// Builds the rules that the Rust in src/provider applies to tokens. Nothing here looks at a token.
import type { Condition, Field, Rule, Scalar } from '../../addon/native.js'

function about(field: Field) {
  return {
    /** The field is present, even if it is `null`. */
    exists: (): Condition => ({ exists: field }),
    isString: (): Condition => ({ isString: field }),
    /** The field is this boolean, in a known spelling. Use it for a flag that lets a token in. */
    isFlag: (value: boolean): Condition => ({ isFlag: [field, value] }),
    /**
     * The field is this boolean, or has a spelling that we don't know. Use it for a flag that keeps
     * a token out.
     */
    mayBeFlag: (value: boolean): Condition => ({ mayBeFlag: [field, value] }),
    is: (...values: Scalar[]): Condition => ({ is: [field, values] }),
    /** The field is one of the values, or is a list that has one of them. */
    holds: (...values: Scalar[]): Condition => ({ holds: [field, values] }),
    hasWord: (word: string): Condition => ({ hasWord: [field, word] }),
    startsWith: (start: string): Condition => ({ startsWith: [field, start] }),
    endsWith: (end: string): Condition => ({ endsWith: [field, end] }),
    isLongerThan: (most: number): Condition => ({ isLongerThan: [field, most] }),
    /** The field equals these texts and claims, joined together. */
    spells: (...pieces: (string | Field)[]): Condition => ({ spells: [field, pieces] }),
    /** The field is present, and is none of the values. */
    isOtherThan: (...values: Scalar[]): Condition =>
      all({ exists: field }, not({ is: [field, values] })),
    /** The field is present, and is not a string. */
    isMistyped: (): Condition => all({ exists: field }, not({ isString: field })),
  }
}

export const claim = (name: string) => about({ claim: name })
export const header = (name: string) => about({ header: name })

export const not = (condition: Condition): Condition => ({ not: condition })
export const any = (...conditions: Condition[]): Condition => ({ any: conditions })
export const all = (...conditions: Condition[]): Condition => ({ all: conditions })

const rule =
  (code: Rule<unknown>['code']) =>
  <When>(when: When, message: string): Rule<When> => ({ when, code, message })

export const invalidClaims = rule('invalid-claims')
export const invalidIssuer = rule('invalid-issuer')
export const loginIncomplete = rule('login-incomplete')

/** For providers that always name their key, and whose own verifiers insist on it. */
export const NEEDS_KID = invalidClaims(
  any(not(header('kid').isString()), header('kid').is('')),
  "Token's header names no key",
)

export const needsStringOrNone = (name: string): Rule<Condition> =>
  invalidClaims(claim(name).isMistyped(), `Token's ${name} must be a string`)
