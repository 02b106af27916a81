// `new WebSocket(url, ['bearer', token])`: the one header that a browser's WebSocket can set.
import type { IncomingMessage } from 'node:http'

export const SUBPROTOCOL_HEADER = 'sec-websocket-protocol'

/** Parts the header's list into the entries that follow a `bearer`, and the real protocols. */
export function readSubprotocols(header: string): { tokens: string[]; protocols: string[] } {
  const tokens: string[] = []
  const protocols: string[] = []
  let marker: string | undefined
  let isToken = false
  for (const entry of header.split(',').map((text) => text.trim())) {
    if (entry === '') continue
    const isMarker: boolean = !isToken && entry.toLowerCase() === 'bearer'
    if (isMarker) marker = entry
    else (isToken ? tokens : protocols).push(entry)
    isToken = isMarker
  }
  // A browser hangs up unless the server picks one of its protocols, so `bearer` stays on offer.
  // It goes last, since `ws` picks the first, and the app's own should win.
  return { tokens, protocols: marker ? [...protocols, marker] : protocols }
}

/** Takes the token off the request, so that no handler can echo or log it as a protocol. */
export function hideSubprotocolToken({ headers, rawHeaders = [] }: IncomingMessage): void {
  const { tokens, protocols } = readSubprotocols(headers[SUBPROTOCOL_HEADER] ?? '')
  if (tokens.length === 0) return
  const offer = protocols.join(', ')
  headers[SUBPROTOCOL_HEADER] = offer
  for (let index = 0; index < rawHeaders.length; index += 2) {
    if (rawHeaders[index]?.toLowerCase() === SUBPROTOCOL_HEADER) rawHeaders[index + 1] = offer
  }
}
