// Short runs that are played before the drawn ones, since few of those come upon these situations.

const withBetterAuth = { provider: 'betterAuth', hasCookies: true, hasLocalData: true }

export const KNOWN_RUNS = [
  // A sign-out is cut short before it reaches the server.
  {
    setting: withBetterAuth,
    steps: [
      { action: 'signIn' },
      { action: 'signOut', picks: [] },
      { action: 'reload', flag: true },
    ],
  },
  // A tab opens while another device's session is being revoked.
  {
    setting: withBetterAuth,
    steps: [
      { action: 'signIn' },
      { action: 'revokeOtherSession', picks: [] },
      { action: 'read', place: 1 },
    ],
  },
  // A tab is still deriving the guest's id when another has signed in.
  {
    setting: { provider: 'firebase' },
    steps: [{ action: 'read', place: 1 }, { action: 'signIn' }],
  },
  // A tab waits for IndexedDB while another stores an account.
  {
    setting: { provider: 'msal', storageFault: 'IndexedDB hangs' },
    steps: [
      { action: 'signIn', browser: 1 },
      { action: 'read', browser: 1, place: 2 },
    ],
  },
  // A tab is frozen with `confirmMerge` open, and the user goes on in another.
  {
    setting: { provider: 'supabase', store: 'default', hasLocalData: true },
    steps: [
      { action: 'signIn', browser: 1 },
      { action: 'setAnswer', number: 3 },
      { action: 'signIn' },
      { action: 'freeze' },
      { action: 'takeTurns', place: 1 },
    ],
  },
]
