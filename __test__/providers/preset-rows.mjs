// A row for each preset. `good`, `incomplete` and `refused` list claims to lay over `claims`.
// `good` adds what results and `refused` the code and reason; a header may come last in both.
export const ID = '0b7e6f3a-52c1-4c7d-9a55-2f4f1d8c6e90'
export const TENANT = '7c1d9e52-3b0a-4f68-8d27-a5e4c6b1f903'
const POOL = 'eu-west-1_AbC123xyz'
const PAGE = 'http://localhost:3000'
const CLERK_KEY = `pk_live_${btoa('clerk.app.example$')}`
const ANONYMOUS = { authMode: 'anonymous' }
const SERVICE = { authMode: 'service' }
const email = 'a@example.com'

export const ofTenant = (tid) => ({ iss: `https://login.microsoftonline.com/${tid}/v2.0`, tid })

export const PRESETS = {
  dynamic: {
    options: { environmentId: ID },
    env: { DYNAMIC_ENVIRONMENT_ID: ID },
    addresses: [
      `https://app.dynamicauth.com/api/v0/sdk/${ID}/.well-known/jwks`,
      `https://app.dynamic.xyz/api/v0/sdk/${ID}/.well-known/jwks`,
    ],
    alg: 'RS256',
    claims: { iss: `app.dynamic.xyz/${ID}`, aud: 'https://page.example', scope: 'user:basic' },
    good: [
      [{ iss: `app.dynamicauth.com/${ID}`, email }, { email }],
      [{ verified_credentials: [{ format: 'blockchain' }, { email }] }, { email }],
    ],
    incomplete: [
      { scope: undefined },
      { scope: 'user:basic requiresAdditionalAuth' },
      { scopes: ['requiresAdditionalAuth'] },
    ],
  },
  stack: {
    options: { projectId: ID },
    env: { STACK_PROJECT_ID: ID },
    addresses: [`https://api.stack-auth.com/api/v1/projects/${ID}/.well-known/jwks.json`],
    alg: 'ES256',
    claims: { iss: `https://api.stack-auth.com/api/v1/projects/${ID}`, aud: ID },
    checksAudience: true,
    good: [
      [{ iss: `https://api.hexclave.com/api/v1/projects/${ID}`, email: null }, {}],
      [
        { email, email_verified: true, is_anonymous: false },
        { email, emailVerified: true },
      ],
    ],
    incomplete: [{ is_anonymous: true }, { is_restricted: true }],
    refused: ['anonymous', 'restricted'].map((kind) => [
      {
        iss: `https://api.stack-auth.com/api/v1/projects-${kind}-users/${ID}`,
        aud: `${ID}:${kind === 'anonymous' ? 'anon' : kind}`,
      },
      'login-incomplete',
      RegExp(`user is ${kind}`),
      { kid: `a key for ${kind} users` },
    ]),
  },
  privy: {
    options: { appId: 'cm1app' },
    env: { PRIVY_APP_ID: 'cm1app' },
    addresses: [
      'https://api.privy.io/v1/apps/cm1app/jwks.json',
      'https://auth.privy.io/api/v1/apps/cm1app/jwks.json',
    ],
    alg: 'ES256',
    claims: { iss: 'privy.io', aud: 'cm1app', sid: 'session-1' },
    checksAudience: true,
    good: [[{ sub: 'did:privy:abc' }, { id: 'did:privy:abc' }]],
    incomplete: [{ sid: undefined }, { sid: 7 }],
  },
  betterAuth: {
    options: { baseURL: 'https://app.example/' },
    env: { BETTER_AUTH_URL: 'https://app.example/' },
    addresses: ['https://app.example/api/auth/jwks'],
    alg: 'ES256',
    claims: { iss: 'https://app.example', aud: 'https://app.example' },
    checksAudience: true,
    good: [
      [
        { email, emailVerified: true },
        { email, emailVerified: true },
      ],
      [{ isAnonymous: true }, { authMode: 'anonymous' }],
    ],
  },
  convex: {
    options: { siteUrl: 'https://app.convex.site/' },
    env: { CONVEX_SITE_URL: 'https://app.convex.site/' },
    addresses: ['https://app.convex.site/.well-known/jwks.json'],
    alg: 'RS256',
    claims: { iss: 'https://app.convex.site', aud: 'convex' },
    checksAudience: true,
    good: [[{ sub: 'user-9|login-3' }, { id: 'user-9' }]],
  },
  workos: {
    options: { clientId: 'client_01AB' },
    env: { WORKOS_CLIENT_ID: 'client_01AB' },
    addresses: ['https://api.workos.com/sso/jwks/client_01AB'],
    alg: 'RS256',
    claims: { iss: 'https://api.workos.com/user_management/client_01AB', aud: undefined },
    good: [
      ...['', '/', '/sso/client_01AB', '/convex/client_01AB', '/user_management/client_01CD'].map(
        (path) => [{ iss: `https://api.workos.com${path}` }, {}],
      ),
      [{ sub_profile: 'user' }, {}],
      [{ sub: 'client_01EF' }, { ...SERVICE, id: 'client_01EF' }],
    ],
    refused: [
      [{ sub_profile: 'ai_agent' }, 'invalid-claims', /agent/],
      [{ sub_type: 'widget' }, 'invalid-claims', /widget/],
      [{ iss: 'https://api.workos.com/other/client_01AB' }, 'invalid-issuer'],
    ],
  },
  clerk: {
    options: { publishableKey: CLERK_KEY, authorizedParties: ['https://App.example/', PAGE] },
    env: {
      CLERK_PUBLISHABLE_KEY: CLERK_KEY,
      CLERK_AUTHORIZED_PARTIES: `https://a.example, ${PAGE}`,
    },
    addresses: ['https://clerk.app.example/.well-known/jwks.json'],
    alg: 'RS256',
    claims: { iss: 'https://clerk.app.example', aud: undefined, azp: PAGE, sid: 'sess_1' },
    good: [
      [{ azp: 'https://app.example', sts: 'active' }, {}, { typ: 'JWT', cat: 'cl_B7d4PD111AAA' }],
      [
        { sub: 'mch_1', azp: undefined, scopes: 'mch_2' },
        { ...SERVICE, id: 'mch_1', scopes: ['mch_2'] },
        { cat: 'cl_B7d4PD333AAA' },
      ],
    ],
    incomplete: [{ sts: 'pending' }],
    refused: [
      ...['https://other.example', [PAGE], undefined].map((azp) => [
        { azp },
        'invalid-claims',
        /azp/,
      ]),
      ...[{ typ: 'at+jwt' }, { cat: 'cl_B7d4PD222AAA' }, { cat: 'cl_B7d4PD333AAA' }].map(
        (header) => [{}, 'invalid-claims', /not a session token/, header],
      ),
    ],
  },
  supabase: {
    options: { url: 'https://abc.supabase.co/' },
    env: { SUPABASE_URL: 'https://abc.supabase.co/rest/v1/' },
    addresses: ['https://abc.supabase.co/auth/v1/.well-known/jwks.json'],
    alg: 'ES256',
    claims: { iss: 'https://abc.supabase.co/auth/v1', aud: 'authenticated', is_anonymous: false },
    checksAudience: true,
    good: [
      [{ email, user_metadata: { email_verified: true } }, { email }],
      [{ is_anonymous: true, email: '' }, ANONYMOUS],
    ],
    refused: [[{ iss: 'supabase', sub: undefined, aud: undefined }, 'invalid-issuer', /API key/]],
  },
  auth0: {
    options: { domain: 'app.eu.auth0.com', audience: 'https://api.example' },
    env: { AUTH0_DOMAIN: 'https://App.eu.auth0.com/', AUTH0_AUDIENCE: 'https://api.example' },
    addresses: ['https://app.eu.auth0.com/.well-known/jwks.json'],
    alg: 'RS256',
    claims: {
      iss: 'https://app.eu.auth0.com/',
      aud: ['https://api.example', 'https://app.eu.auth0.com/userinfo'],
    },
    checksAudience: true,
    good: [
      [{ scope: 'a b', permissions: ['b', 'c'] }, { scopes: ['a', 'b', 'c'] }, { typ: 'at+jwt' }],
      [{ sub: 'anon@1.2' }, { ...ANONYMOUS, id: 'anon@1.2' }],
      [{ sub: 'abc@clients' }, { ...SERVICE, id: 'abc@clients' }],
      [{ gty: 'client-credentials' }, SERVICE],
    ],
  },
  firebase: {
    options: { projectId: 'my-app' },
    env: { FIREBASE_PROJECT_ID: 'my-app' },
    addresses: [
      'https://www.googleapis.com/robot/v1/metadata/x509/securetoken@system.gserviceaccount.com',
    ],
    alg: 'RS256',
    claims: {
      iss: 'https://securetoken.google.com/my-app',
      aud: 'my-app',
      firebase: { sign_in_provider: 'password' },
    },
    checksAudience: true,
    good: [
      [
        { email, email_verified: true },
        { email, emailVerified: true },
      ],
      [{ firebase: { sign_in_provider: 'anonymous' } }, ANONYMOUS],
    ],
    refused: [[{ iss: 'https://session.firebase.google.com/my-app' }, 'invalid-issuer', /cookie/]],
  },
  cognito: {
    options: { userPoolId: POOL, clientId: 'web' },
    env: { COGNITO_USER_POOL_ID: POOL, COGNITO_CLIENT_ID: 'ios,web' },
    addresses: [
      `https://cognito-idp.eu-west-1.amazonaws.com/${POOL}/.well-known/jwks.json`,
      `https://issuer-cognito-idp.eu-west-1.amazonaws.com/${POOL}/.well-known/jwks.json`,
    ],
    alg: 'RS256',
    claims: {
      iss: `https://cognito-idp.eu-west-1.amazonaws.com/${POOL}`,
      aud: undefined,
      client_id: 'web',
      token_use: 'access',
    },
    good: [
      [{ iss: `https://issuer-cognito-idp.eu-west-1.amazonaws.com/${POOL}` }, {}],
      [{ sub: 'web' }, { ...SERVICE, id: 'web' }],
    ],
    refused: [
      [{ client_id: 'other', aud: 'web' }, 'invalid-audience', /another audience/],
      [{ client_id: undefined, aud: 'web', token_use: 'id' }, 'invalid-claims', /token_use/],
      [{ token_use: undefined }, 'invalid-claims', /token_use/],
    ],
  },
  entra: {
    options: { clientId: ID, tenantId: TENANT.toUpperCase() },
    env: { AZURE_CLIENT_ID: ID, AZURE_TENANT_ID: TENANT },
    addresses: [`https://login.microsoftonline.com/${TENANT}/discovery/v2.0/keys`],
    alg: 'RS256',
    claims: { ...ofTenant(TENANT), aud: ID, oid: 'object-1', scp: 'read write' },
    result: { id: `${TENANT}:object-1`, scopes: ['read', 'write'] },
    checksAudience: true,
    good: [
      [{ email, email_verified: true }, { email }],
      [
        { email, xms_edov: true },
        { email, emailVerified: true },
      ],
      [
        { idtyp: 'app', scp: undefined },
        { ...SERVICE, scopes: [] },
      ],
      [
        { sub: 'object-1', scp: undefined },
        { ...SERVICE, scopes: [] },
      ],
    ],
    refused: [
      [{ scp: undefined }, 'invalid-claims', /not the ID token/],
      [{ oid: undefined }, 'invalid-claims', /oid/],
      [{ tid: ID }, 'invalid-issuer', /tid/],
      [ofTenant(ID), 'invalid-issuer', /not a configured tenant/],
      [
        { iss: `https://sts.windows.net/${TENANT}/` },
        'invalid-issuer',
        /requestedAccessTokenVersion/,
      ],
    ],
  },
}
