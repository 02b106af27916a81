/** All that an authenticator says about some tokens. It runs in Node and in the Worker alike. */
export async function answerAll({ createAuthenticator, providers }, { provider, now, tokens }) {
  const events = []
  let auth
  try {
    auth = createAuthenticator({
      localFirst: { appId: 'my-app' },
      providers: [providers.jwks(provider)],
      onEvent: ({ message }) => events.push(message),
      now: () => now,
    })
  } catch ({ code, message }) {
    return { code, message }
  }
  const allow = ['local-first', 'anonymous', 'external']
  const results = await Promise.all(tokens.map((token) => auth.verify(token, { allow })))
  return JSON.parse(JSON.stringify({ results, events }))
}
