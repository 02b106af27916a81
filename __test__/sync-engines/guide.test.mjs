// Runs the `onLeave` of docs/guides/sync-engine.md in a real session.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { transformSync } from 'esbuild'
import { createTabbedBrowser, SDKS } from '../client/session/tabs.mjs'
import { createServer, untilTrue } from '../client/session/world.mjs'
import { samplesIn } from '../support/samples.mjs'

const [sample] = samplesIn('docs/guides/sync-engine.md')
const { code } = transformSync(sample.code, { loader: 'ts', format: 'cjs' })

test("the guide's onLeave deletes unsynced data only if the user agrees", async () => {
  for (const [isUnsynced, agrees, expected] of [
    [false, false, ['deleted']],
    [true, true, ['asked', 'deleted']],
    [true, false, ['asked']],
  ]) {
    const steps = []
    let tab, hasLeft
    function createLocalFirstSession({ onMerge, onLeave }) {
      const watched = (event) => onLeave(event).then(() => (hasLeft = true))
      tab = createTabbedBrowser(createServer(), SDKS.cookie).openTab({ onMerge, onLeave: watched })
    }
    const scope = {
      module: {},
      require: () => ({ createLocalFirstSession }),
      hasUnsyncedChanges: async () => isUnsynced,
      confirm: () => (steps.push('asked'), agrees),
      deleteData: async () => steps.push('deleted'),
    }
    new Function(...Object.keys(scope), code)(...Object.values(scope))

    tab.signIn({ sub: 'alice' })
    await tab.settle()
    await tab.session.signOut()
    await untilTrue(() => hasLeft)
    assert.deepEqual(steps, expected)
  }
})
