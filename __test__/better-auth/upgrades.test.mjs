// What the plugin assumes of BetterAuth. A version that differs must fail here, or when it starts.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { passkey } from '@better-auth/passkey'
import { betterAuth } from 'better-auth'
import { createAuthMiddleware } from 'better-auth/api'
import * as plugins from 'better-auth/plugins'
import { localFirstIdentity } from 'local-first-identity/better-auth'
import { ROUTES } from '../../dist/esm/better-auth/routes.js'
import { signUp, startWithAccounts, VERIFYING } from './support/accounts.mjs'
import { PASSWORD } from './support/app.mjs'
import { BASE_URL } from './support/browser.mjs'
import { memory } from './support/databases.mjs'

// The rest of the table: routes that need no role there, or only the one that a pattern gives them.
// Before you add one, find out whether it creates, finds, verifies, signs in, signs out or deletes a user.
const ORDINARY = {
  '': `account-info callback/:id callback/:id/oauth-proxy change-password device error
    forget-password/email-otp get-access-token is-username-available jwks link-social list-accounts
    list-sessions oauth-popup/start oauth-proxy-callback ok open-api/generate-schema reference
    refresh-token reset-password/:token revoke-other-sessions unlink-account update-session
    update-user verify-password`,
  'admin/': `ban-user get-user has-permission impersonate-user list-user-sessions list-users
    remove-user revoke-user-session revoke-user-sessions set-role set-user-password
    stop-impersonating unban-user update-user`,
  'device/': 'approve code deny token',
  'email-otp/': `change-email check-verification-otp request-email-change request-password-reset
    send-verification-otp`,
  'multi-session/': 'list-device-sessions set-active',
  'one-time-token/': 'generate verify',
  'organization/': `accept-invitation add-team-member cancel-invitation check-slug create
    create-role create-team delete delete-role get-active-member get-active-member-role
    get-full-organization get-invitation get-organization get-role has-permission invite-member
    leave list list-invitations list-members list-roles list-team-members list-teams
    list-user-invitations list-user-teams reject-invitation remove-member remove-team
    remove-team-member set-active set-active-team update update-member-role update-role update-team`,
  'passkey/': `delete-passkey generate-authenticate-options generate-register-options
    list-user-passkeys update-passkey`,
  'phone-number/': 'request-password-reset send-otp',
  'sign-in/': 'email phone-number username',
  'siwe/': 'get-nonce nonce',
  'two-factor/': `disable enable generate-backup-codes get-totp-uri send-otp verify-backup-code
    verify-otp verify-totp`,
}

async function start(more) {
  const { database } = await memory()
  const auth = betterAuth({
    baseURL: BASE_URL,
    database,
    logger: { disabled: true },
    plugins: more,
  })
  return { api: auth.api, context: await auth.$context }
}

test("the table of routes and BetterAuth's own routes agree", async () => {
  const { api } = await start([
    ...`admin anonymous deviceAuthorization emailOTP jwt magicLink multiSession oAuthProxy oauthPopup
      oneTap oneTimeToken openAPI phoneNumber siwe twoFactor username`
      .split(/\s+/)
      .map((name) => plugins[name]({})),
    plugins.genericOAuth({ config: [] }),
    plugins.organization({ teams: { enabled: true }, dynamicAccessControl: { enabled: true } }),
    passkey(),
  ])
  const real = Object.values(api).flatMap(({ path }) => path ?? [])
  const withRole = Object.values(ROUTES)
    .flat()
    .filter((route) => typeof route === 'string')
  const ordinary = Object.entries(ORDINARY).flatMap(([folder, names]) =>
    names.split(/\s+/).map((name) => `/${folder}${name}`),
  )
  const unknown = real.filter((path) => !withRole.includes(path) && !ordinary.includes(path))
  assert.deepEqual(unknown, [], 'give each a role in routes.ts, or list it as ordinary')
  // That one belongs to @better-auth/sso, which is not installed here.
  const renamed = withRole.filter((path) => !real.includes(path) && path !== '/sign-in/sso')
  assert.deepEqual(renamed, [], 'BetterAuth no longer has these')
})

test('the adapter has no method that the plugin has never considered', async () => {
  const { adapter } = (await start([])).context
  const methods = Object.keys(adapter).filter((name) => typeof adapter[name] === 'function')
  // `incrementOne` changes counters, and `createSchema` writes a file.
  const known =
    `consumeOne count create createSchema delete deleteMany findMany findOne incrementOne
    transaction update updateMany`.split(/\s+/)
  assert.deepEqual(
    methods.filter((name) => !known.includes(name)),
    [],
  )
})

test('a BetterAuth that lacks a patched method fails at start, and names it', async () => {
  for (const [owner, method] of [
    ['adapter', 'consumeOne'],
    ['internalAdapter', 'findAccountOwnerByKey'],
    ['internalAdapter', 'deleteUser'],
    ['password', 'verify'],
  ]) {
    const upgrade = { id: 'upgrade', init: (context) => void delete context[owner][method] }
    await assert.rejects(start([upgrade, localFirstIdentity()]), {
      code: 'invalid-option',
      message: new RegExp(`lacks ${owner}\\.${method}$`),
    })
  }
})

// The plugin's wrapper of `findUserByEmail` replaces an unfinished sign-up on that route.
test('a reset by code checks the code before it looks the user up', async (t) => {
  let lookUps = 0
  function watchLookUps({ context }) {
    const inner = context.internalAdapter
    const findUserByEmail = (...query) => (lookUps++, inner.findUserByEmail(...query))
    context.internalAdapter = { ...inner, findUserByEmail }
  }
  const hooks = {
    before: [
      { matcher: () => true, handler: createAuthMiddleware(async (ctx) => watchLookUps(ctx)) },
    ],
  }
  const app = await startWithAccounts(t, { ...VERIFYING, plugins: [{ id: 'watch', hooks }] })
  const { email, id } = await signUp(app)
  const reset = (otp) => {
    lookUps = 0
    return app.browser().post('/email-otp/reset-password', { email, otp, password: PASSWORD })
  }

  assert.deepEqual([(await reset('123456')).code, lookUps], ['INVALID_OTP', 0])
  await app.browser().post('/email-otp/request-password-reset', { email })
  assert.deepEqual([(await reset('wrong')).code, lookUps], ['INVALID_OTP', 0])
  assert.deepEqual(await app.userIds(), [id])
  assert.deepEqual([(await reset(app.inbox.get(email))).status, lookUps], [200, 1])
  assert.ok(!(await app.userIds()).includes(id))
})
