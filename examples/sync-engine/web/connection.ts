// Syncs the open notes with the server, and tells the page what the server has stored.
import { HocuspocusProvider, type HocuspocusProviderConfiguration } from '@hocuspocus/provider'
import { createStore } from '../../shared/web/store.js'
import { SYNC_PATH } from '../names.mjs'
import { ON_SERVER, openNotes } from './local-notes.js'

type Settings = Pick<HocuspocusProviderConfiguration, 'name' | 'token' | 'onAuthenticationFailed'>

// By default it waits up to 30 seconds between attempts.
const socket = { url: location.origin.replace('http', 'ws') + SYNC_PATH, maxDelay: 3000 }

/** The ids of the notes that the server has stored, or `null` while there is no connection. */
export const onServer = createStore<string[] | null>(null)

export function connect(settings: Settings): HocuspocusProvider {
  const stored = openNotes(settings.name)
  return new HocuspocusProvider({
    ...socket,
    ...settings,
    document: stored.doc,
    onStateless({ payload }) {
      void stored.set(ON_SERVER, payload)
      onServer.set(JSON.parse(payload))
    },
    onClose: () => onServer.set(null),
    onDestroy: () => onServer.set(null),
  })
}
