import { checkOptionalFunction, checkOptionNames, checkText } from '../../common/options.js'
import { appStore } from '../store/app-store.js'
import { checkMethods, STORAGE_METHODS, STORE_METHODS } from '../store/check-methods.js'
import type { Fetch, LocalFirstSessionOptions } from './types.js'

const OPTIONS = ['appId', 'linkUrl', 'provider', 'store', 'storage', 'fetch']

export function readOptions(options: LocalFirstSessionOptions) {
  checkOptionNames('createLocalFirstSession', options, OPTIONS)
  const appId = checkText('appId', options.appId)
  const { linkUrl: url, provider, store = appStore(appId), storage, fetch: ownFetch } = options
  const linkUrl = checkText('linkUrl', url instanceof URL ? url.href : url)
  checkMethods('store', store, STORE_METHODS)
  if (storage !== undefined) checkMethods('storage', storage, STORAGE_METHODS)
  if (provider !== undefined) checkMethods('provider', provider, ['getToken', 'signOut'])
  checkOptionalFunction('provider.subscribe', provider?.subscribe)
  checkOptionalFunction('fetch', ownFetch)
  // Never as a method of ours, which browsers refuse.
  const send: Fetch = (input, init) => (ownFetch ?? fetch)(input, init)
  return { appId, linkUrl, provider, store, storage, send }
}
