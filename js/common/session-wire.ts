// How a provider's client plugin takes part in a session. Apps don't use this.

/** What a session needs from your provider's SDK. */
export interface SessionProvider {
  /**
   * Gives the provider's JWT, or `null` if the user is not signed in there. Throw if you can't
   * tell. It runs for each request, so answer from a cache unless `refresh` is true.
   */
  getToken(options: { refresh: boolean }): Promise<string | null>
  /** Signs the user out at the provider. It must reject if that fails, and may leave the page. */
  signOut(): Promise<unknown>
  /** Calls `onChange` after a sign-in or sign-out. Without it, the next request notices. */
  subscribe?: ((onChange: () => void) => unknown) | undefined
  /** Drops this tab's tokens without a redirect, after another tab's sign-out or a closing. */
  forget?: (() => unknown) | undefined
  /**
   * For BetterAuth's client plugin. Read right after `getToken` gave `null`: `true` means that the
   * server ended the login at the user's wish, which the session finishes as its own sign-out.
   *
   * @internal
   */
  hasSignedOut?: (() => boolean) | undefined
  /**
   * For BetterAuth's client plugin, whose tokens have no `auth_time`: when this token's login began.
   *
   * @internal
   */
  authTimeOf?: ((token: string) => string | undefined) | undefined
  /**
   * For BetterAuth's client plugin. A cached answer may be out of date, as after another tab's
   * sign-in.
   *
   * @internal
   */
  invalidate?: (() => void) | undefined
  /**
   * For BetterAuth's client plugin. The server has changed the login, and `getToken` has not told
   * of that yet.
   *
   * @internal
   */
  isBehind?: (() => boolean) | undefined
}

/** The provider's part of a sign-out. */
export interface ProviderSignOut {
  /** Tells whether the provider's session on this device has ended. */
  run(): Promise<boolean>
  /** The call is meant to sign this device out. If it is cut short, the next page finishes it. */
  isSure: boolean
  /** The call deletes the user, so `onLeave` is told `closed`, as on their other devices. */
  closesAccount?: boolean
}

export interface SessionControl {
  appId: string
  /** Resolves once the session has followed the provider, or failed to. */
  changed(): Promise<void>
  /** Resolves once no earlier sign-out is left to undo a sign-in. */
  beforeSignIn(): Promise<void>
  signOut(atProvider: ProviderSignOut): Promise<void>
  /** A proof for a call that may create a user. */
  signUpProof(audience: string): Promise<string>
  /** Nothing if the device has no guest. It never waits for the provider, so the provider may call it. */
  guestProof(audience: string): Promise<string | undefined>
}

/** Registered, since an app may load the session by `import` and the plugin by `require`. */
export const CONNECT: unique symbol = /* @__PURE__ */ Symbol.for('local-first-identity.connect')

/** In a request's options, it has `session.fetch` send it untouched, should that be the global one. */
export const PLAIN_FETCH: unique symbol = /* @__PURE__ */ Symbol.for('local-first-identity.plain')

export interface Connectable {
  [CONNECT](provider: SessionProvider): SessionControl
}
