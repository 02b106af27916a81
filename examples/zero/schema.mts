// What the page and the server must agree on.
import {
  createBuilder,
  createSchema,
  defineMutator,
  defineMutators,
  defineQueries,
  defineQuery,
  enumeration,
  string,
  table,
  type Row,
} from '@rocicorp/zero'
import { z } from 'zod'
import { MAX_NOTE_LENGTH } from '../shared/note.mjs'

export const APP_ID = 'zero-notes'

/** Names the guest whose queue a connection sends with their account's token. */
export const GUEST_HEADER = 'x-merged-guest'

const note = table('note')
  .columns({
    owner: string(),
    id: string(),
    text: string(),
    createdAt: string(),
    /** Set only by a mutator that runs in the page. The server's row replaces it, with `null`. */
    pending: enumeration<'add' | 'remove'>().optional(),
  })
  .primaryKey('owner', 'id')

export const schema = createSchema({ tables: [note] })

export type NoteRow = Row<typeof schema.tables.note>

declare module '@rocicorp/zero' {
  interface DefaultTypes {
    schema: typeof schema
    context: { owner: string }
  }
}

export const queries = defineQueries({
  notes: defineQuery(({ ctx }) =>
    createBuilder(schema).note.where('owner', ctx.owner).orderBy('createdAt', 'desc'),
  ),
})

const noteFields = z.object({
  id: z.uuid(),
  text: z.string().max(MAX_NOTE_LENGTH),
  createdAt: z.iso.datetime(),
})

export const mutators = defineMutators({
  add: defineMutator(noteFields, ({ tx, ctx, args }) =>
    tx.mutate.note.insert({ ...args, ...ctx, pending: tx.location === 'client' ? 'add' : null }),
  ),
  remove: defineMutator(z.uuid(), ({ tx, ctx, args: id }) =>
    tx.location === 'client'
      ? tx.mutate.note.update({ id, ...ctx, pending: 'remove' })
      : tx.mutate.note.delete({ id, ...ctx }),
  ),
  /** Once the server has run it, it has run all that was queued before. */
  flush: defineMutator(async () => {}),
})
