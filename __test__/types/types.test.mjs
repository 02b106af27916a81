import assert from 'node:assert/strict'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { compile, NEXT_PAGE, PAGES, RECIPES_PAGE, root, samplesIn } from '../support/samples.mjs'

const here = import.meta.dirname

/** Its sample imports Vitest, so __test__/vitest compiles it. */
const TESTING_PAGE = join('docs', 'guides', 'testing.md')

test('user code compiles without a cast, and mistakes do not', () => {
  const files = readdirSync(here).filter((file) => /\.[cm]ts$/.test(file))
  const texts = files.map((file) => [join(here, file), readFileSync(join(here, file), 'utf8')])
  assert.equal(compile(new Map(texts)).faults, '')
})

test("the manual's code samples compile", () => {
  const samples = new Map()
  for (const page of PAGES) {
    if ([RECIPES_PAGE, NEXT_PAGE, TESTING_PAGE].includes(page)) continue
    for (const { language, code, line } of samplesIn(page)) {
      if (language !== 'ts' && language !== 'tsx') continue
      samples.set(join(root, `${page}.${line}.${language === 'ts' ? 'mts' : 'tsx'}`), code)
    }
  }
  assert.ok(samples.size > 20)
  assert.equal(compile(samples).faults, '')
})
