import { createAuthenticator, providers, refusalResponse } from 'local-first-identity/server'

export const runtime = 'edge'

const auth = createAuthenticator({
  localFirst: { appId: 'my-app' },
  providers: [
    providers.jwks({ issuer: 'login', audience: 'my-app', jwksUrl: process.env.JWKS_URL }),
  ],
})

export async function GET(request) {
  const result = await auth.authenticate(request)
  if (!result.ok) return refusalResponse(result)
  return Response.json({ id: result.id, runtime: globalThis.EdgeRuntime })
}
