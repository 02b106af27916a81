// Compiled, never run: the types behind `require` fit BetterAuth's own.
import { betterAuth } from 'better-auth'
import { createAuthClient } from 'better-auth/client'
import { localFirstIdentity } from 'local-first-identity/better-auth'
import { localFirstIdentityClient } from 'local-first-identity/better-auth/client'

betterAuth({ plugins: [localFirstIdentity()] })
createAuthClient({ plugins: [localFirstIdentityClient({ getProof: () => null })] })
