'use client'

import { useEffect } from 'react'
import { renderAgain } from '@/app/cart-actions'

const RETURNS = ['focus', 'visibilitychange', 'online']

// An action that fails leaves the page as it is. A `router.refresh()` that fails loads the page
// anew, which without a network ends on the browser's error page.
const refresh = () => void (document.hidden || renderAgain().catch(() => {}))

/** Shows what another tab or device has done to the cart, when the shopper comes back to this tab. */
export function RefreshOnReturn() {
  useEffect(() => {
    for (const event of RETURNS) addEventListener(event, refresh)
    return () => RETURNS.forEach((event) => removeEventListener(event, refresh))
  }, [])
  return null
}
