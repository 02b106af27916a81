import type { Authenticated, Proven } from '../common/result.js'

export type { RequireAuthOptions } from '../server/http/auth-gate.js'
export type { RequireProofOptions } from '../server/http/proof-gate.js'
export { linkAccount } from './link.js'
export { requireAuth, requireProof, wellKnown } from './middleware.js'

// For routes behind a separate `app.use`, where Hono can't see the guard. An app's own
// `Variables`, and a guard in the route itself, take precedence.
declare module 'hono' {
  interface ContextVariableMap {
    auth: Authenticated | undefined
    proof: Proven | undefined
  }
}
