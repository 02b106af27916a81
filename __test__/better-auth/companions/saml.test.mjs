// The real SSO plugin, with samlify as the identity provider.
import { execFileSync } from 'node:child_process'
import { test } from 'node:test'
import { needsPackage } from '../../support/extras.mjs'
import { startWithAccounts } from '../support/accounts.mjs'
import { newDevice } from '../support/app.mjs'
import { BASE_URL } from '../support/browser.mjs'
import { assertOnlyLinkingServes } from '../support/linking.mjs'

const ENTRY_POINT = 'http://localhost:5000/sso'
const ROUTES = `${BASE_URL}/api/auth/sso/saml2/sp`

// Node can't make a certificate.
function newCertificate() {
  const command = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=test -days 1 -keyout -'
  const text = execFileSync('openssl', command.split(' '), { encoding: 'utf8', stdio: 'pipe' })
  const [privateKey, signingCert] = text.split(/(?=-----BEGIN CERTIFICATE)/)
  return { privateKey, signingCert }
}

test('linking keeps the id of a sign-in by SAML', needsPackage(import.meta.url), async (t) => {
  const { sso } = await import('@better-auth/sso')
  const { default: saml } = await import('samlify')
  const service = [{ Binding: saml.Constants.namespace.binding.redirect, Location: ENTRY_POINT }]
  const identityProvider = saml.IdentityProvider({
    entityID: 'http://localhost:5000',
    singleSignOnService: service,
    singleLogoutService: service,
    ...newCertificate(),
  })
  const samlConfig = {
    issuer: BASE_URL,
    entryPoint: ENTRY_POINT,
    idpMetadata: { metadata: identityProvider.getMetadata() },
    wantAssertionsSigned: true,
  }
  const defaultSSO = [{ providerId: 'company', domain: 'example.com', samlConfig }]
  const acs = `${ROUTES}/acs/company`
  const serviceProvider = saml.ServiceProvider({
    entityID: BASE_URL,
    wantAssertionsSigned: true,
    assertionConsumerService: [{ Binding: saml.Constants.namespace.binding.post, Location: acs }],
  })

  async function signIn(app) {
    const browser = app.browser()
    const { body } = await browser.post(
      '/sign-in/sso',
      { providerId: 'company', callbackURL: '/home' },
      { 'x-local-first-proof': newDevice().proof() },
    )
    const query = Object.fromEntries(new URL(body.url).searchParams)
    const request = await identityProvider.parseLoginRequest(serviceProvider, 'redirect', { query })
    const user = { email: 'name@example.com' }
    const answer = await identityProvider.createLoginResponse(
      serviceProvider,
      request,
      'post',
      user,
    )
    const form = new URLSearchParams({ SAMLResponse: answer.context, RelayState: query.RelayState })
    const { headers } = await browser.fetch(acs, { method: 'POST', body: form })
    return { code: new URL(headers.get('location'), BASE_URL).searchParams.get('error'), browser }
  }

  const start = (options) => startWithAccounts(t, { ...options, plugins: [sso({ defaultSSO })] })
  await assertOnlyLinkingServes(t, signIn, start)
})
