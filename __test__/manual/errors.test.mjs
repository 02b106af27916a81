// docs/errors.md promises every code and event, so it is compared with the source.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { filesUnder } from '../../scripts/files.mjs'
import { root } from '../support/samples.mjs'

const read = (file) => readFileSync(join(root, file), 'utf8')
const captures = (text, pattern) => Array.from(text.matchAll(pattern), ([, found]) => found)

const UNION = String.raw`((?:\s*\|?\s*'[\w-]+')+)`

/** Each pattern captures the quoted codes of one way in which the source declares or throws them. */
const DECLARATIONS = {
  'a type of codes': new RegExp(String.raw`\btype \w*(?:Error|Rejection)Code =${UNION}`, 'g'),
  'a code property': new RegExp(String.raw`\bcode(?::| =)${UNION}`, 'g'),
  'an event': new RegExp(String.raw`interface AuthEvent {[^}]*?\btype:${UNION}`, 'g'),
  "the plugin's error": /\berrorCode\(\s*('\w+')/g,
  "the loader's error": /\bfailure\(\s*('[\w-]+'), \[/g,
}

function codesInSource() {
  const source = filesUnder('js')
    .filter((file) => /\.c?ts$/.test(file))
    .map(read)
    .join('\n')
  const rust = ['src/error.rs', 'src/rejection.rs'].map(read).join('\n')
  const inTypeScript = Object.entries(DECLARATIONS).flatMap(([kind, pattern]) => {
    const codes = captures(captures(source, pattern).join(), /'([\w-]+)'/g)
    assert.notDeepEqual(codes, [], `The pattern for ${kind} no longer finds any`)
    return codes
  })
  return new Set([...inTypeScript, ...captures(rust, /Self::\S+ => "([a-z-]+)"/g)])
}

/** The first cells that hold nothing but names in code style, without the tables' headers. */
function codesOnPage() {
  const cells = captures(read('docs/errors.md'), /^\| ((?:`[\w-]+`,? +)+)\|.*\n(?!\| -)/gm)
  return new Set(captures(cells.join(), /`([\w-]+)`/g))
}

const missingFrom = (known, codes) => [...codes].filter((code) => !known.has(code))

test('the page of errors has a row for every code and event in the source', () => {
  assert.deepEqual(missingFrom(codesOnPage(), codesInSource()), [])
})

test('the page of errors lists no code that the source lacks', () => {
  // The name of a provider, in the last table.
  assert.deepEqual(missingFrom(codesInSource(), codesOnPage()), ['oidc-provider'])
})
