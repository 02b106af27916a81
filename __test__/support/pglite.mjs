// Setting up a PGlite takes several seconds, so every test file starts from one saved empty database.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { setFlagsFromString } from 'node:v8'
import { PGlite } from '@electric-sql/pglite'

// Inside the package's folder, so that installing another version removes it.
const SAVED = join(import.meta.dirname, '../../node_modules/@electric-sql/pglite/.cache/empty.tar')

export async function createPGlite() {
  // Optimising its WebAssembly costs more than a test file's queries would gain.
  setFlagsFromString('--liftoff-only')
  if (existsSync(SAVED)) return PGlite.create({ loadDataDir: new Blob([readFileSync(SAVED)]) })

  const db = await PGlite.create()
  const dump = await db.dumpDataDir('none')
  // Another test file may be reading or writing it at the same time.
  const staged = `${SAVED}.${process.pid}`
  mkdirSync(dirname(SAVED), { recursive: true })
  writeFileSync(staged, Buffer.from(await dump.arrayBuffer()))
  renameSync(staged, SAVED)
  return db
}
