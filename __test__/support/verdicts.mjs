import assert from 'node:assert/strict'

/** `result` must be exactly a rejection with this code, whose sentence matches `reason`. */
export function assertRefused(result, code, reason = /\w/) {
  assert.deepEqual(result, { ok: false, id: '', error: result.error, code })
  assert.match(result.error, reason)
}

export function assertAccepted(result) {
  assert.equal(result.ok, true, `${result.code}: ${result.error}`)
  return result
}
