import assert from 'node:assert/strict'
import { existsSync, readFileSync } from 'node:fs'
import { dirname, join, sep } from 'node:path'
import { test } from 'node:test'
import { PAGES, root } from '../support/samples.mjs'

const DOCUMENTS = [...PAGES, 'CONTRIBUTING.md', 'SECURITY.md', join('bench', 'README.md')]

const read = (file) => readFileSync(join(root, file), 'utf8')
const proseOf = (page) => read(page).replace(/^```[^]*?^```/gm, '')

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

const describe = ({ page, target, anchor }) => `${page} → ${target}${anchor && `#${anchor}`}`

test('every link in the manual leads to a file, and to a heading that is there', () => {
  const links = DOCUMENTS.flatMap(linksOf)
  assert.ok(links.length > 100)
  const isBroken = ({ target, anchor }) =>
    !existsSync(join(root, target)) || (anchor !== '' && !anchorsOf(target).includes(anchor))
  assert.deepEqual(links.filter(isBroken).map(describe), [])
})

test('the package holds whatever the manual links to, apart from examples and tests', () => {
  // npm always packs the first two.
  const packed = ['README.md', 'LICENSE', ...JSON.parse(read('package.json')).files]
  const isWithin = (path, folders) => folders.some((it) => (path + sep).startsWith(join(it) + sep))
  const isMissing = ({ target }) => !isWithin(target, [...packed, 'examples', '__test__'])
  assert.deepEqual(DOCUMENTS.flatMap(linksOf).filter(isMissing).map(describe), [])
})

test('the README links to every page', () => {
  const linked = ['README.md', ...linksOf('README.md').map(({ target }) => target)]
  assert.deepEqual(
    DOCUMENTS.filter((page) => !linked.includes(page)),
    [],
  )
})
