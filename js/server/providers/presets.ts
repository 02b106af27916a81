// Where each provider publishes its keys, and what its tokens say. src/provider/profile.rs reads the user.
import { checkOptionNames, invalidOption } from '../../common/options.js'
import { readBaseAddress } from '../keys/address.js'
import { readSetting } from '../../common/settings.js'
import { PROVIDER_OPTIONS, type ProviderOptions } from './options.js'
import { defineProvider, type Preset, type Provider } from './provider.js'

/** `undefined` is declared so that an env value needs no cast. It throws. */
type Setting = string | undefined

/**
 * Dynamic. `aud` is the page's origin, and is checked only if you give `audience`.
 *
 * @example
 * providers.dynamic({ environmentId: process.env.DYNAMIC_ENVIRONMENT_ID })
 */
export function dynamic(options: ProviderOptions & { environmentId: Setting }): Provider {
  checkOptionNames('providers.dynamic', options, ['environmentId', ...PROVIDER_OPTIONS])
  const id = readId('environmentId', options.environmentId)
  const hosts = ['app.dynamicauth.com', 'app.dynamic.xyz']
  const preset: Preset = {
    name: 'dynamic',
    issuer: hosts.map((host) => `${host}/${id}`),
    audience: null,
    jwksUrl: hosts.map((host) => `https://${host}/api/v0/sdk/${id}/.well-known/jwks`),
    algorithms: ['RS256'],
    profile: 'dynamic',
  }
  return defineProvider(preset, options)
}

/**
 * Stack Auth. Anonymous and restricted users are refused as `login-incomplete`.
 *
 * @example
 * providers.stack({ projectId: process.env.STACK_PROJECT_ID })
 */
export function stack(options: ProviderOptions & { projectId: Setting }): Provider {
  checkOptionNames('providers.stack', options, ['projectId', ...PROVIDER_OPTIONS])
  const id = readId('projectId', options.projectId)
  const hosts = ['api.stack-auth.com', 'api.hexclave.com']
  const preset: Preset = {
    name: 'stack',
    issuer: hosts.map((host) => `https://${host}/api/v1/projects/${id}`),
    audience: id,
    jwksUrl: `https://api.stack-auth.com/api/v1/projects/${id}/.well-known/jwks.json`,
    algorithms: ['ES256', 'RS256'],
    profile: 'stack',
  }
  return defineProvider(preset, options)
}

/**
 * Privy's access tokens. Its identity tokens are refused as `login-incomplete`.
 *
 * @example
 * providers.privy({ appId: process.env.PRIVY_APP_ID })
 */
export function privy(options: ProviderOptions & { appId: Setting }): Provider {
  checkOptionNames('providers.privy', options, ['appId', ...PROVIDER_OPTIONS])
  const id = readId('appId', options.appId)
  const preset: Preset = {
    name: 'privy',
    issuer: 'privy.io',
    audience: id,
    jwksUrl: [
      `https://api.privy.io/v1/apps/${id}/jwks.json`,
      `https://auth.privy.io/api/v1/apps/${id}/jwks.json`,
    ],
    algorithms: ['ES256'],
    profile: 'privy',
  }
  return defineProvider(preset, options)
}

/**
 * BetterAuth's jwt plugin. As in BetterAuth, a path in `baseURL` wins over `basePath`.
 *
 * @example
 * providers.betterAuth({ baseURL: 'https://example.com' })
 */
export function betterAuth(
  options: ProviderOptions & { baseURL: Setting; basePath?: string | undefined },
): Provider {
  checkOptionNames('providers.betterAuth', options, ['baseURL', 'basePath', ...PROVIDER_OPTIONS])
  const { origin, pathname } = new URL(readBaseAddress('baseURL', options.baseURL))
  const { basePath = '/api/auth' } = options
  const path = pathname === '/' ? readSetting('basePath', basePath) : pathname
  const preset: Preset = {
    name: 'betterAuth',
    issuer: origin,
    audience: origin,
    jwksUrl: [origin, ...path.split('/').filter(Boolean), 'jwks'].join('/'),
    algorithms: ['EdDSA', 'ES256', 'ES512', 'PS256', 'RS256'],
    subIsId: true,
    profile: 'betterAuth',
  }
  return defineProvider(preset, options)
}

/**
 * Convex Auth 0.0.x. The id is `sub` without the login's id.
 *
 * @example
 * providers.convex({ siteUrl: process.env.CONVEX_SITE_URL })
 */
export function convex(options: ProviderOptions & { siteUrl: Setting }): Provider {
  checkOptionNames('providers.convex', options, ['siteUrl', ...PROVIDER_OPTIONS])
  const site = readBaseAddress('siteUrl', options.siteUrl)
  if (site.endsWith('.convex.cloud')) {
    throw invalidOption('siteUrl must be the address that ends in .convex.site, not .convex.cloud')
  }
  const preset: Preset = {
    name: 'convex',
    issuer: site,
    audience: 'convex',
    jwksUrl: `${site}/.well-known/jwks.json`,
    algorithms: ['RS256'],
    profile: 'convex',
  }
  return defineProvider(preset, options)
}

/**
 * WorkOS AuthKit's access tokens, which have no audience.
 *
 * @example
 * providers.workos({ clientId: process.env.WORKOS_CLIENT_ID })
 */
export function workos(options: ProviderOptions & { clientId: Setting }): Provider {
  checkOptionNames('providers.workos', options, ['clientId', ...PROVIDER_OPTIONS])
  const id = readId('clientId', options.clientId)
  const preset: Preset = {
    name: 'workos',
    issuer: [`https://api.workos.com/user_management/${id}`, 'https://api.workos.com'],
    audience: null,
    jwksUrl: `https://api.workos.com/sso/jwks/${id}`,
    algorithms: ['RS256'],
  }
  return defineProvider(preset, options)
}

/** An id goes into an address, where a slash or a dot could name another tenant's keys. */
function readId(name: string, value: unknown): string {
  const id = readSetting(name, value)
  if (!/^[\w-]+$/.test(id)) {
    throw invalidOption(`${name} must be the bare id: letters, digits, _ and -`)
  }
  const isUuid = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(id)
  return isUuid ? id.toLowerCase() : id
}
