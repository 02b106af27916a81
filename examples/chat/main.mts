// `npm run demo:chat`. Set PORT to choose another port, and DATABASE_URL to use a PostgreSQL server.
import { startFromTerminal } from '../shared/start-from-terminal.mjs'
import { startChatApp } from './server.mjs'

const databaseUrl = process.env.DATABASE_URL?.trim()
const secret = process.env.BETTER_AUTH_SECRET

await startFromTerminal(
  (port) => startChatApp({ port, databaseUrl, secret }),
  databaseUrl
    ? 'It keeps its tables in the database at DATABASE_URL.'
    : 'Its database is in memory, so chats and sign-ups last until you press Ctrl+C.',
  'Chat',
)
