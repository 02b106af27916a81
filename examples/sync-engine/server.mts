// Express, BetterAuth, Hocuspocus and SQLite on one port.
import { join } from 'node:path'
import { DatabaseSync } from 'node:sqlite'
import { setTimeout as sleep } from 'node:timers/promises'
import { Hocuspocus } from '@hocuspocus/server'
import {
  createAuthenticator,
  memoryStore,
  providers,
  sqliteAccounts,
} from 'local-first-identity/server'
import { WebSocketServer } from 'ws'
import { applyUpdate } from 'yjs'
import { PAGE_FILES, serveSignIn } from '../shared/offline-notes/server.mjs'
import { servePage, type Site } from '../shared/serve-page.mjs'
import { openDocuments } from './documents.mjs'
import { authHooks, type Context } from './hooks.mjs'
import { APP_ID, notesIn, SYNC_PATH } from './names.mjs'

const page = { script: new URL('web/main.ts', import.meta.url), files: PAGE_FILES }

export const startServer = (port: number, folder: string) =>
  servePage(port, page, (site) => addApi(site, folder))

async function addApi({ app, server, baseURL, stopping }: Site, folder: string) {
  const database = new DatabaseSync(join(folder, 'notes.db'))
  // Other processes, such as a backup, may then read while the server writes.
  database.exec('pragma journal_mode = wal')
  const documents = openDocuments(database)
  const store = sqliteAccounts(database)
  await store.migrate()

  const auth = createAuthenticator({
    localFirst: { appId: APP_ID },
    providers: [providers.betterAuth({ baseURL })],
    revocations: memoryStore(),
    accounts: {
      store,
      onMerge: ({ from, to }) => sendToDevices(to, documents.move(from, to)),
      onClose: ({ id }) => documents.remove(id),
    },
  })
  // A file of its own, so that no other write joins one of BetterAuth's transactions.
  const users = new DatabaseSync(join(folder, 'users.db'))
  await serveSignIn(app, auth, { baseURL, folder, database: users })

  const storedIds = (name: string) => JSON.stringify([...notesIn(documents.load(name)).keys()])
  const hocuspocus = new Hocuspocus<Context>({
    debounce: 0,
    onLoadDocument: async ({ documentName }) => documents.load(documentName),
    // Hocuspocus confirms a change before it is stored, so the page goes by these two messages.
    connected: async ({ documentName, connection }) =>
      connection.sendStateless(storedIds(documentName)),
    async onStoreDocument({ documentName, document }) {
      documents.save(documentName, document)
      document.broadcastStateless(storedIds(documentName))
    },
    ...authHooks(auth),
  })

  async function sendToDevices(name: string, update: Uint8Array): Promise<void> {
    const open = (await hocuspocus.loadingDocuments.get(name)) ?? hocuspocus.documents.get(name)
    if (open) applyUpdate(open, update)
  }

  const sockets = new WebSocketServer({ server, path: SYNC_PATH }).on('connection', (socket) => {
    const closed = new Promise((resolve) => socket.on('close', resolve))
    const context = { close: () => socket.terminate(), closed }
    const client = hocuspocus.handleConnection(socket, new Request(baseURL), context)
    socket.on('message', (data) => client.handleMessage(data as Buffer))
    socket.on('error', console.error)
    void closed.then(() => client.handleClose())
  })

  stopping.addEventListener('abort', () => {
    sockets.close()
    for (const socket of sockets.clients) socket.terminate()
  })

  return async () => {
    // A document stays open until it is stored and settled, which still needs `auth`.
    for (let waited = 0; hocuspocus.getDocumentsCount() > 0 && waited < 4000; waited += 10) {
      await sleep(10)
    }
    await auth.close()
    database.close()
    users.close()
  }
}
