import { readFileSync } from 'node:fs'

export const vectors = JSON.parse(
  readFileSync(new URL('../fixtures/local-first.json', import.meta.url), 'utf8'),
)
