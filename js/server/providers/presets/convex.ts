import { invalidOption } from '../../../common/options.js'
import { readBaseAddress } from '../../keys/address.js'
import { definePreset, type Setting } from '../preset.js'

/**
 * Convex Auth (`@convex-dev/auth`) 0.0.x. The user's id is `sub` up to the `|`. Version 2 is not
 * supported, since its tokens carry no user id.
 *
 * @example
 * providers.convex({ siteUrl: process.env.CONVEX_SITE_URL })
 */
export const convex = definePreset<{ siteUrl: Setting }>({
  name: 'convex',
  settings: { siteUrl: { variables: ['CONVEX_SITE_URL'] } },
  facts(options) {
    const site = readBaseAddress('siteUrl', options.siteUrl)
    if (site.endsWith('.convex.cloud')) {
      throw invalidOption(
        'siteUrl must be the address that ends in .convex.site, not .convex.cloud',
      )
    }
    return {
      issuer: site,
      audience: 'convex',
      jwksUrl: `${site}/.well-known/jwks.json`,
      issuerHint: {
        remedy:
          'If the deployment has a custom domain, give that as the siteUrl option (CONVEX_SITE_URL)',
      },
      algorithms: ['RS256'],
      // What follows the bar is Convex's session id, which changes with each sign-in.
      user: { id: { endsBefore: '|' } },
    }
  },
})
