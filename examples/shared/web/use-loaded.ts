import { useEffect, useState } from 'react'
import { useIsMerging } from './account-news.js'

const RETRY_MS = 3000

// Another tab or device may have written while the page was hidden or offline.
const RELOAD_EVENTS = ['focus', 'online', 'pageshow', 'visibilitychange']

/**
 * What `load` gives for `key`, which must change with the user. It is `undefined` until it has
 * loaded. After a failure the last data stays on the screen, and the hook tries again by itself.
 */
export function useLoaded<Data>(key: string | null, load: () => Promise<Data>) {
  const [loaded, setLoaded] = useState<{ key: string | null; data?: Data; error?: unknown }>({
    key,
  })
  const [version, setVersion] = useState(0)
  const reload = () => setVersion((version) => version + 1)
  const isMerging = useIsMerging()
  if (loaded.key !== key) setLoaded({ key })

  useEffect(() => {
    if (key === null) return
    let isCurrent = true
    load().then(
      (data) => isCurrent && setLoaded({ key, data }),
      (error: unknown) => {
        if (isCurrent) setLoaded((last) => ({ ...last, error }))
        setTimeout(() => isCurrent && reload(), RETRY_MS)
      },
    )
    return () => void (isCurrent = false)
  }, [key, version, isMerging])

  useEffect(() => {
    const reloadIfShown = () => document.hidden || reload()
    RELOAD_EVENTS.forEach((type) => addEventListener(type, reloadIfShown))
    return () => RELOAD_EVENTS.forEach((type) => removeEventListener(type, reloadIfShown))
  }, [])

  return { data: loaded.data, error: loaded.error, reload }
}
