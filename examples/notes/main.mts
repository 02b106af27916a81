// `npm run demo`. Set PORT to choose another port.
import { startNotesApp } from './server.mjs'

const port = process.env.PORT?.trim() || '3000'

try {
  if (!/^\d+$/.test(port)) throw new Error('PORT must be a number')
  const { baseURL } = await startNotesApp(Number(port))
  console.log(`Notes is at ${baseURL}`)
  console.log('Its database is in memory, so notes and sign-ups last until you press Ctrl+C.')
} catch (error) {
  const { code, message } = error as NodeJS.ErrnoException
  console.error(code === 'EADDRINUSE' ? `Port ${port} is in use; set PORT to another` : message)
  process.exit(1)
}
