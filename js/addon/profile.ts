// A provider's rules, as src/provider/profile.rs reads them. Its comments say what each one means.

export type Field = { claim: string } | { header: string }
export type Scalar = string | number | boolean

export type Condition =
  | { exists: Field }
  | { isString: Field }
  | { isTrue: Field }
  | { is: [Field, Scalar[]] }
  | { holds: [Field, Scalar[]] }
  | { hasWord: [Field, string] }
  | { startsWith: [Field, string] }
  | { endsWith: [Field, string] }
  | { contains: [Field, string] }
  | { isLongerThan: [Field, number] }
  | { spells: [Field, (string | Field)[]] }
  | { not: Condition }
  | { any: Condition[] }
  | { all: Condition[] }

export interface Rule<When> {
  when: When
  code: 'invalid-claims' | 'invalid-issuer' | 'login-incomplete'
  message: string
}

export interface Profile {
  /** `{guid}` or `{ulid}` may stand once in each, as in `refusedIssuers`. */
  issuerPatterns?: string[]
  refusedIssuers?: Rule<string>[]
  audienceClaim?: string
  keyTenantClaim?: string
  purpose?: { types: string[]; checkedClaims: string[]; allowBoundTokens: boolean }
  /** Asked before the signature. */
  otherKinds?: Rule<Condition>[]
  /** Asked after it. */
  refusals?: Rule<Condition>[]
  user?: {
    id?: { claims?: Field[]; endsBefore?: string; takesNumbers?: boolean }
    guest?: Condition
    machine?: Condition
    emailVerifiedClaim?: string
    emailList?: { claim: string; proves: Condition }
    scopeClaims?: string[]
  }
}
