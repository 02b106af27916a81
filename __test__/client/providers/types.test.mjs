import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import ts from 'typescript'
import { needsPackage } from '../../support/extras.mjs'
import { compile, samplesIn } from '../../support/samples.mjs'

const here = import.meta.dirname

test(
  "the adapters take the real SDKs' types, as in the guide",
  needsPackage(import.meta.url),
  () => {
    const { code } = samplesIn('docs/guides/session.md').find(({ code }) =>
      code.includes('client/providers'),
    )
    const files = new Map([
      [join(here, 'types.mts'), readFileSync(join(here, 'types.mts'), 'utf8')],
      // `firebase/auth` only passes this package on.
      [join(here, 'guide.mts'), code.replace("'firebase/auth'", "'@firebase/auth'")],
    ])
    const asBundled = {
      module: ts.ModuleKind.ESNext,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
    }
    assert.equal(compile(files, asBundled).faults, '')
  },
)
