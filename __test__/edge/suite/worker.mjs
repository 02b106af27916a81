// Loads one test file at a time, within a request: at start-up a Worker may make no key.
import files from 'test-files'
import { runTest, tests } from './node-test.mjs'

export default {
  async fetch(request) {
    const { file, leftOut } = await request.json()
    await files[file]()
    const results = []
    for (const each of tests.splice(0)) {
      const isLeftOut = leftOut.includes(each.name) || Boolean(each.skip)
      results.push({
        name: each.name,
        isLeftOut,
        failure: isLeftOut ? undefined : await runTest(each),
      })
    }
    return Response.json(results)
  },
}
