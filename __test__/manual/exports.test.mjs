import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import ts from 'typescript'
import { root } from '../support/samples.mjs'

const read = (file) => readFileSync(join(root, file), 'utf8')

/** Each entry's name, with every value and type that its declarations export. */
function exportedNames() {
  const { name, exports } = JSON.parse(read('package.json'))
  const entries = Object.entries(exports)
    .filter(([path]) => path !== './package.json')
    .map(([path, { types, import: esm }]) => [name + path.slice(1), join(root, types ?? esm.types)])
  const options = { module: ts.ModuleKind.NodeNext, types: [], noLib: true }
  const program = ts.createProgram(
    entries.map(([, file]) => file),
    options,
  )
  const checker = program.getTypeChecker()
  const namesIn = (file) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
      .map(({ name }) => name)
  return Object.fromEntries(entries.map(([entry, file]) => [entry, namesIn(file).sort()]))
}

/** The same, from the first column of the table under each entry's heading. */
function documentedNames() {
  const sections = read('docs/reference/exports.md').split(/^## /m).slice(1)
  const namesIn = (section) =>
    [...section.matchAll(/^\|([^|]+)/gm)].flatMap(([, cell]) =>
      [...cell.matchAll(/`(\w+)`/g)].map(([, name]) => name),
    )
  return Object.fromEntries(
    sections.map((section) => [section.split('\n', 1)[0], namesIn(section).sort()]),
  )
}

test('the reference lists every exported name and type, and no other', () => {
  const exported = exportedNames()
  assert.ok(exported['local-first-identity/server'].includes('AuthenticatorOptions'))
  assert.deepEqual(documentedNames(), exported)
})
