import { ignore } from '../../queue.js'
import type { SessionStorage } from '../types.js'

/** Keeps the record's text in storage, and in memory for as long as the storage fails. */
export function createRecordStorage(key: string, ownStorage: SessionStorage | undefined) {
  const storage = (): SessionStorage => ownStorage ?? window.localStorage
  let text: string | null | undefined
  let isSaved = true
  /** The app's storage has not answered yet. What is written meanwhile must not replace its record. */
  let isUnread = !!ownStorage

  async function save(): Promise<void> {
    await storage().setItem(key, text ?? '')
    // Some privacy tools take a write and drop it.
    isSaved = (await storage().getItem(key)) !== null
  }

  return {
    /** False while only this page knows of the last change. */
    isSaved: (): boolean => isSaved,

    /** `mayHaveCopy`: an empty storage proves nothing, since its copy could not be read. */
    async read(mayHaveCopy: boolean): Promise<string | null> {
      try {
        if (isSaved || isUnread) {
          const stored = await storage().getItem(key)
          isUnread = false
          isSaved ||= stored !== null
          if (isSaved && (stored !== null || !mayHaveCopy)) text = stored
        }
        if (!isSaved) await save()
      } catch (error) {
        // The app's own storage may hold an account, so its failure is not a first visit.
        if (ownStorage && text === undefined) throw error
      }
      return text ?? null
    },

    async write(next: string): Promise<void> {
      text = next
      isSaved = false
      // If this fails, each read tries again.
      if (!isUnread) await save().catch(ignore)
    },
  }
}
