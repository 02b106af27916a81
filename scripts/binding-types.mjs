// node scripts/binding-types.mjs [--check]
// Generates js/addon/native.ts from the Rust. With --check it fails if that file is out of date.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { format, resolveConfig } from 'prettier'
import { filesUnder } from './files.mjs'
import { root, run } from './run.mjs'

const FILE = join(root, 'js/addon/native.ts')
const HEAD = `// Generated from the Rust by \`node scripts/binding-types.mjs\`. Don't edit it.
import type { RecoveryPhraseErrorCode } from '../common/recovery-phrase-error.js'

// napi-derive doesn't look behind a Rust alias.
type SecretInput = string | Uint8Array`

// napi-derive writes here whenever it compiles, so this must last as long as what cargo built.
const napiFolder = join(root, 'target/debug/napi-types')
mkdirSync(napiFolder, { recursive: true })
const printed = run(
  'cargo',
  ['run', '--quiet', '--locked', '--features=typescript', '--example=binding-types'],
  {
    env: {
      ...process.env,
      CARGO_TARGET_DIR: join(root, 'target'),
      NAPI_TYPE_DEF_TMP_FOLDER: napiFolder,
    },
    stdio: ['ignore', 'pipe', 'inherit'],
  },
)

/** ts-rs doesn't know that every member of a struct with `#[serde(default)]` may be left out. */
function jsonTypes() {
  const rust = filesUnder('src').map((file) => readFileSync(join(root, file), 'utf8'))
  const marked = rust.join('').matchAll(/^#\[serde\(default\b.*\n(?:#.*\n)*pub struct (\w+)/gm)
  const partial = Array.from(marked, ([, name]) => name)
  return JSON.parse(printed).map((/** @type {string} */ declaration) => {
    const [, name, parameters, body] = /^type (\w+)(.*?) = (.*);$/s.exec(declaration) ?? []
    return `export type ${name}${parameters} = ${partial.includes(name) ? `Partial<${body}>` : body}`
  })
}

/** napi describes a module. Ours is loaded by hand, so it is written as an interface. */
function napiTypes() {
  /** @type {{ kind: string, name: string, js_doc?: string, def: string }[]} */
  const items = readFileSync(join(napiFolder, 'local-first-identity'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .sort((one, other) => (one.name < other.name ? -1 : Number(one.name > other.name)))
  const [types, members] = /** @type {[string[], string[]]} */ ([[], []])
  for (const { kind, name, js_doc: doc = '', def } of items) {
    if (kind === 'fn') members.push(doc + def.replace(/^(export )?(declare )?function /, ''))
    if (kind !== 'interface' && kind !== 'struct') continue
    const methods = items.filter((item) => item.kind === 'impl' && item.name === name)
    const body = [def, ...methods.map((item) => item.def)].join('\n')
    const [construct, parameters] = /^ *constructor(\(.*\))$/m.exec(body) ?? ['']
    types.push(`${doc}export interface ${name} {\n${body.replace(construct, '')}\n}`)
    if (parameters) members.push(`${name}: new ${parameters} => ${name}`)
  }
  return [...types, `export interface Addon {\n${members.join('\n')}\n}`]
}

const source = [HEAD, ...napiTypes(), ...jsonTypes()].join('\n\n')
const oneLineComments = source.replace(/\/\*\*\n \* (.*)\n \*\//g, '/** $1 */')
const text = await format(oneLineComments, { ...(await resolveConfig(FILE)), filepath: FILE })
if (!process.argv.includes('--check')) writeFileSync(FILE, text)
else if (readFileSync(FILE, 'utf8') !== text) {
  throw new Error('js/addon/native.ts is out of date; run node scripts/binding-types.mjs')
}
