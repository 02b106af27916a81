import { json } from 'node:stream/consumers'
import { guardUpgrade } from 'local-first-identity/server'
import { WebSocket, WebSocketServer } from 'ws'
import { listen } from '../support/server.mjs'

/** Greets each WebSocket with its caller's id. `requests` are as the handler saw them. */
export async function startServer(t, authenticator, options) {
  const sockets = new WebSocketServer({ noServer: true })
  const [accepted, requests] = [[], []]
  const greet = (request, socket, head, { id }) => {
    accepted.push(id)
    requests.push(request)
    sockets.handleUpgrade(request, socket, head, (ws) => ws.send(id))
  }
  t.after(() => sockets.clients.forEach((ws) => ws.terminate()))
  const { server, url } = await listen(t)
  server.on('upgrade', guardUpgrade(authenticator, greet, options))

  const open = (query, headers, protocols) =>
    new Promise((resolve, reject) => {
      const ws = new WebSocket(`${url}/sync${query}`, protocols, { headers }).on('error', reject)
      let handshake
      ws.on('upgrade', (response) => (handshake = response.rawHeaders))
      ws.on('message', (id) => resolve({ ws, id: String(id), handshake }))
      ws.on('unexpected-response', async (request, response) => {
        resolve({ status: response.statusCode, ...response.headers, ...(await json(response)) })
      })
    })
  return { server, url, open, accepted, requests }
}
