import type { LocalFirstAuthSnapshot } from './types.js'

/** What a server renders, and a browser shows until its store has answered. */
export const LOADING: LocalFirstAuthSnapshot = /* @__PURE__ */ Object.freeze({
  secret: null,
  localId: null,
  id: null,
  authMode: null,
  isLoading: true,
})
