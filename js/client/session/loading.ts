import type { LocalFirstSessionSnapshot } from './types.js'

/** What a server renders, and a browser shows until its storage has answered. */
export const SESSION_LOADING: LocalFirstSessionSnapshot = /* @__PURE__ */ Object.freeze({
  status: 'loading',
  id: null,
  secret: null,
})
