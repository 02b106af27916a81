// The types are the list of exports, so each export must explain itself in an editor.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import ts from 'typescript'
import { root } from '../support/samples.mjs'

const readJson = (file) => JSON.parse(readFileSync(join(root, file), 'utf8'))

/** Every value and type that an entry's declarations export, as `{ label, jsDoc }`. */
function readExports() {
  const { name, exports } = readJson('package.json')
  const entries = Object.entries(exports)
    .filter(([path]) => path !== './package.json')
    .map(([path, { types, import: esm }]) => [name + path.slice(1), join(root, types ?? esm.types)])
  const options = { module: ts.ModuleKind.NodeNext, types: [], noLib: true }
  const program = ts.createProgram(
    entries.map(([, file]) => file),
    options,
  )
  const checker = program.getTypeChecker()
  const declared = (symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
  return entries.flatMap(([entry, file]) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
      .map((symbol) => ({
        label: `${entry}: ${symbol.name}`,
        jsDoc: ts.displayPartsToString(declared(symbol).getDocumentationComment(checker)),
      })),
  )
}

const exported = readExports()

test('every name and type that was released is still exported', () => {
  const released = Object.entries(readJson('__test__/fixtures/released-exports.json')).flatMap(
    ([entry, names]) => names.map((name) => `${entry}: ${name}`),
  )
  assert.ok(released.includes('local-first-identity/server: AuthenticatorOptions'))
  const labels = new Set(exported.map(({ label }) => label))
  assert.deepEqual(
    released.filter((label) => !labels.has(label)),
    [],
  )
})

test('every export has JSDoc', () => {
  assert.ok(exported.length > 100)
  assert.deepEqual(
    exported.filter(({ jsDoc }) => jsDoc.trim() === '').map(({ label }) => label),
    [],
  )
})
