// What a page and the link route say to each other about ids.

/** What has become of an id, as seen by the account or guest who asks. */
export type IdState =
  /** It is the account of whoever asks. */
  | 'own'
  /** It was merged into that account: the server's `onMerge` has succeeded. */
  | 'absorbed'
  /** It is spent and reserved for that account, but the server's `onMerge` has yet to succeed. */
  | 'merging'
  /** It is closed, or was merged into an account that is closed. */
  | 'closed'
  /** Another account has it. Only said of an id that the request proves. */
  | 'spent'
  /** It is not spent. Only said of an id that the request proves. */
  | 'free'
  | 'unknown'

/** The most ids that one request may ask about. */
export const MAX_ASKED_IDS = 16

/**
 * The audience of a link's proof. `subject` is the login's `iss` and `sub`, on a line each, so a
 * stolen proof is of no use with another login. A proof that allows no merge has its own audience,
 * so that a server which doesn't know that restriction refuses it.
 */
export const linkAudience = (appId: string, subject: string, mayMerge: boolean): string =>
  `${mayMerge ? 'link' : 'link-without-merge'}\n${appId}\n${subject}`
