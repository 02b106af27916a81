export type { RequireAuthOptions } from '../server/http/auth-gate.js'
export type { RequireProofOptions } from '../server/http/proof-gate.js'
export { requireAuth, requireProof, wellKnown } from './middleware.js'
