import assert from 'node:assert/strict'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { fileURLToPath } from 'node:url'
import ts from 'typescript'

const here = fileURLToPath(new URL('.', import.meta.url))
const root = join(here, '../..')

const OPTIONS = {
  strict: true,
  skipLibCheck: true,
  module: ts.ModuleKind.NodeNext,
  moduleDetection: ts.ModuleDetectionKind.Force,
  jsx: ts.JsxEmit.ReactJSX,
  types: ['node'],
}

/** Compiles files, given by path with their text, against the built package. */
function faultsIn(texts) {
  const host = ts.createCompilerHost(OPTIONS)
  const readFromDisk = host.readFile
  host.readFile = (path) => texts.get(join(path)) ?? readFromDisk(path)
  const program = ts.createProgram([...texts.keys()], OPTIONS, host)
  return ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)
}

test('user code compiles without a cast, and mistakes do not', () => {
  const files = readdirSync(here).filter((file) => /\.[cm]ts$/.test(file))
  const texts = files.map((file) => [join(here, file), readFileSync(join(here, file), 'utf8')])
  assert.equal(faultsIn(new Map(texts)), '')
})

test("the manual's code samples compile", () => {
  const pages = readdirSync(join(root, 'docs')).filter((file) => file.endsWith('.md'))
  const samples = new Map()
  for (const page of ['README.md', ...pages.map((file) => join('docs', file))]) {
    const text = readFileSync(join(root, page), 'utf8')
    for (const { 1: language, 2: code, index } of text.matchAll(/^```(tsx?)\n([^]*?)^```/gm)) {
      const line = text.slice(0, index).split('\n').length
      samples.set(join(root, `${page}.${line}.${language === 'ts' ? 'mts' : 'tsx'}`), code)
    }
  }
  assert.ok(samples.size > 20)
  assert.equal(faultsIn(samples), '')
})
