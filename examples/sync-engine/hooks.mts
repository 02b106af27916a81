// Each user has one document, whose name is their id.
import type { Extension } from '@hocuspocus/server'
import type { Authenticator, Watched } from 'local-first-identity/server'

/** The server gives each socket `close` and `closed`. */
export type Context = { close(): void; closed: Promise<unknown>; watched?: Watched }

export const authHooks = (auth: Authenticator): Extension<Context> => ({
  async onAuthenticate({ token, documentName, context }) {
    const watched = await auth.watch(token, context.close)
    if (watched.ok) void context.closed.then(watched.stop)
    if (!watched.ok || watched.user.id !== documentName) throw { reason: watched.code }
    return { watched }
  },
  onTokenSync: async ({ token, context }) => void (await context.watched?.update(token)),
  // An open socket may store a document again after its user was merged or deleted.
  afterStoreDocument: ({ documentName }) => auth.settle(documentName),
})
