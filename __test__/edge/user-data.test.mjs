import assert from 'node:assert/strict'
import { test } from 'node:test'
import { CHAT_APP, CHAT_OPTIONS, checkAllOrNothing, checkChatApp } from '../user-data/chat-app.mjs'
import { needsWorkerd, startWorker } from './workerd.mjs'

test(
  'D1 merges by the schema, and a Durable Object is told why it cannot',
  needsWorkerd,
  async (t) => {
    const worker = await startWorker(new URL('workers/user-data.mjs', import.meta.url), {
      bundling: { external: ['cloudflare:workers'] },
      d1Databases: ['DB'],
      durableObjects: { ROWS: { className: 'Rows', useSQLite: true } },
    })
    t.after(worker.stop)
    async function call(path, body) {
      const { value, message } = await worker.call(path, body)
      if (message) throw new Error(message)
      return value
    }
    const rows = (query) => call('/rows', query)
    const open = (options) => ({
      onMerge: (merge) => call('/call', [options, 'onMerge', merge]),
      onClose: (closed) => call('/call', [options, 'onClose', closed]),
    })

    for (const statement of CHAT_APP) await rows(statement)
    await checkAllOrNothing(open, rows)
    await checkChatApp(open(CHAT_OPTIONS), rows)
    await assert.rejects(call('/durable-object'), /no transaction to undo half a merge/)
  },
)
