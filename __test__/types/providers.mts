import { providers } from 'local-first-identity/server'

const { env } = process

providers.clerk({ publishableKey: env.KEY, authorizedParties: null })
providers.supabase({ url: env.URL, claims: { aal: 'aal2', org: env.ORG, level: [1, 2] } })
providers.auth0({ domain: env.DOMAIN, audience: env.AUDIENCE, idClaim: 'user.id' })
providers.firebase({ projectId: env.ID, allowBoundTokens: true })
providers.cognito({ userPoolId: env.POOL, clientId: ['a', 'b'], tokenUse: 'id' })
providers.entra({ clientId: env.ID, tenantId: 'any' })
providers.workos({ clientId: env.ID, domain: env.DOMAIN })

// @ts-expect-error The check of azp is turned off only on purpose.
providers.clerk({ publishableKey: env.KEY })
// @ts-expect-error An API has an audience.
providers.auth0({ domain: env.DOMAIN })
// @ts-expect-error Only two kinds of token can be verified.
providers.cognito({ userPoolId: env.POOL, clientId: env.ID, tokenUse: 'refresh' })
// @ts-expect-error A nested claim is named with dots.
providers.firebase({ projectId: env.ID, claims: { firebase: { tenant: 'a' } } })
