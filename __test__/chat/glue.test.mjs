import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { test } from 'node:test'
import { samplesIn } from '../support/samples.mjs'

const read = (file) => readFileSync(new URL(`../../examples/chat/${file}`, import.meta.url), 'utf8')

test("the lines that the chat app's README counts stand in its files", () => {
  const [{ code }] = samplesIn('examples/chat/README.md')
  let [source, count] = [[], 0]
  for (const line of code.trimEnd().split('\n')) {
    if (line.startsWith(' ')) {
      assert.ok(source.includes(line.trim()), line)
      count++
    } else source = read(line).split(/\s*\n\s*/)
  }
  assert.match(read('README.md'), new RegExp(`These ${count} lines`))
})
