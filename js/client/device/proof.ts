import {
  checkOptionNames,
  checkSeconds,
  checkText,
  invalidOption,
  systemClock,
} from '../../common/options.js'
import { toAudienceUuid, type DeviceKey } from './key.js'
import type { ProofOptions } from './options.js'

const DEFAULT_TTL_SECONDS = 60

/** Checks the options of `getProof` before a secret is loaded or made, and gives the signing step. */
export function prepareProof(
  appId: string,
  options: ProofOptions,
  clock = systemClock,
): (key: DeviceKey) => Promise<string> {
  checkOptionNames('getProof', options, ['audience', 'ttlSeconds'])
  const { audience, ttlSeconds = DEFAULT_TTL_SECONDS } = options
  if (checkText('audience', audience) === appId) throw sameAudience()
  checkSeconds('ttlSeconds', ttlSeconds, 1)
  return async (key) => {
    // Two spellings may name one audience, which only their hashes show.
    if ((await toAudienceUuid(audience)) === (await toAudienceUuid(appId))) throw sameAudience()
    return key.mint(audience, ttlSeconds, clock())
  }
}

const sameAudience = () =>
  invalidOption('audience must differ from appId, or every bearer token would be a proof')
