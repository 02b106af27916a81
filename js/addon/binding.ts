// The private binding: the addon in Node, and the WebAssembly module on an edge runtime.
import { addon } from './core.js'
import type { Answer } from './native.js'

export { addon }

export type NativeSecret = Parameters<typeof addon.deriveUserId>[0]
export type ProofArguments = Parameters<typeof addon.verifyProof>
export type NativeVerifier = InstanceType<typeof addon.Verifier>

/** A token that still needs its signature check. A ticket in Node, and an object on the edge. */
export type PendingCheck = Exclude<ReturnType<NativeVerifier['verify']>, string>

/** Rust appends the claims to an answer as they stood in the token. */
export type NativeToken = Extract<Answer, { kind: 'token' }> & { claims: Record<string, unknown> }

/** `provider` is set where that provider's keys were consulted, whatever the outcome. */
export type NativeVerdict = NativeToken | Exclude<Answer, { kind: 'token' }>
