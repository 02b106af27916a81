// The server's imports run one way, so that each folder can be read without those above it.
import assert from 'node:assert/strict'
import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'
import { test } from 'node:test'

const SERVER = join(import.meta.dirname, '../../js/server')
const FOLDERS = [
  '.',
  'http',
  'admission',
  'guests',
  'accounts',
  'user-data',
  'credentials',
  'revocations',
  'issuer',
  'providers',
  'keys',
  'checks',
  'async',
]

const files = readdirSync(SERVER, { recursive: true }).filter((file) => file.endsWith('.ts'))
const importsOf = (file) =>
  [...readFileSync(join(SERVER, file), 'utf8').matchAll(/from '(\.[^']*)\.js'/g)]
    .map(([, path]) => relative(SERVER, join(SERVER, dirname(file), `${path}.ts`)))
    .filter((imported) => files.includes(imported))
const rankOf = (file) => FOLDERS.indexOf(dirname(file).split(sep)[0])

test('no folder of the server imports from one above it', () => {
  for (const file of files) {
    assert.notEqual(rankOf(file), -1, `${file} is in an unlisted folder`)
    for (const imported of importsOf(file)) {
      assert.ok(rankOf(imported) >= rankOf(file), `${file} imports ${imported}`)
    }
  }
})

test('no files of the server import each other in a circle, not even for types', () => {
  const cleared = new Set()
  function visit(file, path) {
    assert.ok(!path.includes(file), [...path, file].join(' > '))
    if (cleared.has(file)) return
    for (const imported of importsOf(file)) visit(imported, [...path, file])
    cleared.add(file)
  }
  for (const file of files) visit(file, [])
})
