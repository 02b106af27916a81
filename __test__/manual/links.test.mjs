import assert from 'node:assert/strict'
import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { test } from 'node:test'
import { PAGES, root } from '../support/samples.mjs'

const proseOf = (page) => readFileSync(join(root, page), 'utf8').replace(/^```[^]*?^```/gm, '')

/** As GitHub makes them from headings. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

const linksOf = (page) =>
  [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(([, path, anchor]) => ({
    page,
    target: path ? join(dirname(page), path) : page,
    anchor,
  }))

test('every link in the manual leads to a file, and to a heading that is there', () => {
  const links = [...PAGES, 'SECURITY.md'].flatMap(linksOf)
  assert.ok(links.length > 100)
  const isBroken = ({ target, anchor }) =>
    !existsSync(join(root, target)) || (anchor !== '' && !anchorsOf(target).includes(anchor))
  assert.deepEqual(links.filter(isBroken), [])
})

test('the README links to every page', () => {
  const linked = ['README.md', ...linksOf('README.md').map(({ target }) => target)]
  assert.deepEqual(
    PAGES.filter((page) => !linked.includes(page)),
    [],
  )
})
