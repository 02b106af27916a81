// Every BetterAuth route that the plugin treats specially, by its role. A test lists all of
// BetterAuth's routes, and fails on a new one until someone has decided what it needs here.
// The browser plugin imports this file, so it must import nothing of the server.

/** A pattern also covers the routes of plugins that we don't know. */
export const ROUTES = {
  // How a proof reaches the route that creates a user.

  /**
   * The body needs no change to an app's CORS settings. `/magic-link/verify` is left out on
   * purpose: a link that someone else sent must not get this browser's id.
   */
  takesProofInBody: [
    '/sign-up/email',
    '/sign-in/email-otp',
    '/sign-in/magic-link',
    '/sign-in/social',
    '/phone-number/verify',
    '/one-tap/callback',
    '/passkey/verify-registration',
  ],
  /** These refuse unknown fields in the body, or may. */
  takesProofInHeader: ['/siwe/verify', '/sign-in/sso'],
  requestsMagicLink: ['/sign-in/magic-link'],
  opensMagicLink: ['/magic-link/verify'],
  signsUpByPassword: ['/sign-up/email'],
  signsInAnonymously: ['/sign-in/anonymous'],
  createsUserAsAdmin: ['/admin/create-user'],

  // What a route may do with a sign-up that has had no session yet.

  /** These may create a user for the address in their body. */
  needsFreeAddress: ['/sign-up/email', '/sign-in/email-otp', '/sign-in/magic-link'],
  /** These send mail to an address, verify it, or ask whether it is free. */
  seesUnfinishedSignUps: [
    /^\/(admin|siwe|email-otp|forget-password)\//,
    '/change-email',
    '/verify-email',
    '/send-verification-email',
    '/request-password-reset',
  ],
  verifiesAddress: ['/verify-email', '/email-otp/verify-email'],
  /** These check a passkey, a wallet or a phone: what a sign-up without a password was made with. */
  checksPasswordlessCredential: [
    '/passkey/verify-authentication',
    '/siwe/verify',
    '/phone-number/verify',
    '/phone-number/reset-password',
  ],
  /** It accepts any field in its body, so a `password` there is never checked. */
  signsInByCode: ['/sign-in/email-otp'],
  requestsResetLink: ['/request-password-reset'],
  resetsByLink: ['/reset-password'],
  resetsByCode: ['/email-otp/reset-password'],

  // Sessions and their tokens.

  givesSession: ['/get-session'],
  givesToken: ['/token'],
  /** Any POST may change who is signed in. These do so by GET too. */
  maySignIn: [/sign-in|sign-up|verify|callback|impersonat|multi-session\/set-active/],
  /** Each may end this browser's session at the user's wish, or only another's, or only send a mail. */
  maySignOut: [
    '/sign-out',
    '/delete-user',
    '/delete-user/callback',
    '/delete-anonymous-user',
    '/revoke-session',
    '/revoke-sessions',
    '/multi-session/revoke',
  ],
  /** These are meant to end this browser's session. */
  meansToSignOut: ['/sign-out', '/revoke-sessions'],
  /** Its success needs no further check. */
  signsOut: ['/sign-out'],
  deletesOwnUser: ['/delete-user', '/delete-user/callback'],
} satisfies Record<string, (string | RegExp)[]>

export type RouteRole = keyof typeof ROUTES

/** A call that the server makes itself may have no path. */
export const isRoute = (role: RouteRole, path: string | undefined): boolean =>
  path !== undefined &&
  ROUTES[role].some((route: string | RegExp) =>
    typeof route === 'string' ? route === path : route.test(path),
  )
