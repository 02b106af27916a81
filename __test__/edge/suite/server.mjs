// In place of support/server.mjs. A Worker can't listen, so its fetch calls the listeners itself.
const listeners = new Map()
let lastPort = 1024

globalThis.fetch = async (input, init) => {
  const request = new Request(input, init)
  const { origin, pathname, search } = new URL(request.url)
  const listener = listeners.get(origin)
  if (!listener) throw new TypeError('Network connection lost')
  return new Promise((resolve) => {
    const headers = new Headers()
    const response = {
      statusCode: 200,
      setHeader: (name, value) => headers.set(name, value),
      writeHead(status, more = {}) {
        for (const [name, value] of Object.entries(more)) headers.set(name, value)
        return Object.assign(response, { statusCode: status })
      },
      end: (body) => resolve(new Response(body, { status: response.statusCode, headers })),
    }
    listener({ url: pathname + search }, response)
  })
}

export async function listen(t, listener) {
  const url = `http://127.0.0.1:${++lastPort}`
  const stop = async () => void listeners.delete(url)
  const restart = async () => void listeners.set(url, listener)
  t.after(stop)
  await restart()
  return { url, stop, restart }
}
