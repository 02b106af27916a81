// The little of Cloudflare's API that this example uses. In an app, `wrangler types` writes it all.

declare module 'cloudflare:workers' {
  interface Statement {
    bind(...values: unknown[]): Statement
    run(): Promise<unknown>
    raw(): Promise<unknown[][]>
  }
  export const env: { DB: { prepare(sql: string): Statement } } & Record<string, string>
}

declare class WebSocketPair {
  0: WebSocket
  1: WebSocket & { accept(): void }
}

interface ResponseInit {
  webSocket?: WebSocket
}
