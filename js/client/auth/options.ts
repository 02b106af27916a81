import {
  checkOptionalFunction,
  checkOptionNames,
  checkSeconds,
  checkText,
} from '../../common/options.js'
import { appStore } from '../store/app-store.js'
import { checkMethods, STORE_METHODS } from '../store/check-methods.js'
import type { LocalFirstAuthOptions } from './types.js'

const OPTIONS = ['appId', 'store', 'getProviderToken', 'providerCacheSeconds']

export function readOptions(options: LocalFirstAuthOptions) {
  checkOptionNames('createLocalFirstAuth', options, OPTIONS)
  const appId = checkText('appId', options.appId)
  const { store = appStore(appId), getProviderToken, providerCacheSeconds = 0 } = options
  checkMethods('store', store, STORE_METHODS)
  checkOptionalFunction('getProviderToken', getProviderToken)
  checkSeconds('providerCacheSeconds', providerCacheSeconds)
  return { appId, store, getProviderToken, providerCacheSeconds }
}
