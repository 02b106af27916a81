import type { Authenticated, Proven } from '../common/result.js'

export type { RequireAuthOptions } from '../server/http/auth-gate.js'
export type { RequireProofOptions } from '../server/http/proof-gate.js'
export { linkAccount } from './link.js'
export { requireAuth, requireProof, wellKnown } from './middleware.js'

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- how Express's types are extended
  namespace Express {
    interface Request {
      /** The caller, behind `requireAuth`. Undefined for a guest and on unguarded routes. */
      auth?: Authenticated | undefined
      /** The proven id, behind `requireProof`. */
      proof?: Proven | undefined
    }
  }
}
