import { invalidOption } from '../../../common/options.js'
import { readEach, readSetting } from '../../../common/settings.js'
import { all, any, claim, invalidClaims, invalidIssuer, not } from '../conditions.js'
import { definePreset, type Setting } from '../preset.js'
import { isAny, isUuid, readId, readTokenUse, splitList, TOKEN_USE } from '../preset-values.js'

const LOGIN = 'https://login.microsoftonline.com'

// `idtyp` is an optional claim. Without it, an application is known by being its own subject.
const IS_MACHINE = any(claim('idtyp').is('app'), claim('sub').spells({ claim: 'oid' }))
const IS_ACCESS_TOKEN = any(claim('scp').exists(), IS_MACHINE)

const OTHER_KIND = {
  access: invalidClaims(
    not(IS_ACCESS_TOKEN),
    'Token has no scp; send the access token, not the ID token',
  ),
  id: invalidClaims(IS_ACCESS_TOKEN, 'Token is an access token; send the ID token'),
}

const NEEDS_PROFILE = invalidClaims(
  not(all(claim('tid').exists(), claim('oid').exists())),
  'Token lacks tid or oid; the client must ask for the profile scope',
)

interface Options {
  /** The application id of your API. */
  clientId: Setting
  /** One tenant's id, a list, or `'any'`, which lets in every Microsoft account. */
  tenantId: Setting | readonly string[]
  /** Default `'access'`. */
  tokenUse?: 'access' | 'id' | undefined
}

/**
 * Microsoft Entra ID's v2 tokens. The id is `tid:oid`, and applications are `service`, with their
 * `roles` as scopes.
 *
 * @example
 * providers.entra({ clientId: process.env.AZURE_CLIENT_ID, tenantId: process.env.AZURE_TENANT_ID })
 */
export const entra = definePreset<Options>({
  name: 'entra',
  settings: {
    clientId: { variables: ['AZURE_CLIENT_ID'] },
    tenantId: { variables: ['AZURE_TENANT_ID'], parse: (it) => (isAny(it) ? it : splitList(it)) },
    tokenUse: { ...TOKEN_USE, variables: ['AZURE_TOKEN_USE'] },
  },
  facts({ clientId, tenantId, tokenUse, idClaim, issuer }) {
    const tenants = isAny(tenantId) ? undefined : readEach('tenantId', tenantId, readTenant)
    const only = tenants?.length === 1 ? tenants[0] : undefined
    if (!only && idClaim !== undefined && idClaim !== 'oid' && idClaim !== 'sub') {
      throw invalidOption(
        'With several tenants idClaim must be oid or sub, since a tenant can set other claims',
      )
    }
    // For another cloud the app gives `issuer` itself. We don't know its form, so only `tid` is
    // checked.
    const hasOwnIssuer = issuer !== undefined
    const fitsTenant = hasOwnIssuer
      ? tenants
        ? claim('tid').is(...tenants)
        : claim('tid').isString()
      : claim('iss').spells(`${LOGIN}/`, { claim: 'tid' }, '/v2.0')
    return {
      issuer: (tenants ?? []).map((tenant) => `${LOGIN}/${tenant}/v2.0`),
      issuerPatterns: tenants ? [] : [`${LOGIN}/{guid}/v2.0`],
      audience: readId('clientId', clientId),
      jwksUrl: `${LOGIN}/${only ?? 'common'}/discovery/v2.0/keys`,
      ...(!hasOwnIssuer && { keyTenantClaim: 'tid' }),
      issuerHint: {
        remedy: 'For External ID or a national cloud, set the issuer and jwksUrl options',
      },
      algorithms: ['RS256'],
      refusedIssuers: [
        invalidIssuer(
          'https://sts.windows.net/{guid}/',
          "Token is a v1 token; the API's requestedAccessTokenVersion must be 2",
        ),
        invalidIssuer(`${LOGIN}/{guid}/v2.0`, "Token's issuer is not a configured tenant"),
      ],
      otherKinds: [
        OTHER_KIND[readTokenUse(tokenUse)],
        ...(idClaim === undefined ? [NEEDS_PROFILE] : []),
      ],
      refusals: [invalidIssuer(not(fitsTenant), "Token's tid is not its issuer's tenant")],
      user: {
        // `sub` differs from one application to the next.
        id: { claims: [{ claim: 'tid' }, { claim: 'oid' }] },
        machine: IS_MACHINE,
        // An application's `roles` are its permissions. A user's `roles` were not granted to the
        // client.
        scopeList: { claim: 'roles', when: all(IS_MACHINE, not(claim('scp').exists())) },
        // A tenant can give its users any address. This optional claim says that it owns the domain.
        emailVerifiedClaim: 'xms_edov',
      },
    }
  },
})

function readTenant(name: string, value: unknown): string {
  const id = readSetting(name, value)
  if (isUuid(id)) return id.toLowerCase()
  throw invalidOption(
    `${name} must be a tenant's GUID, not its domain or "common"; 'any' accepts every tenant`,
  )
}
