/** Starts an app on PORT, and says where it is or why it could not start. SIGTERM or Ctrl+C stops it. */
export async function startFromTerminal(
  start: (port: number) => Promise<{ baseURL: string; stop(): Promise<void> }>,
  hint: string,
  name = 'Notes',
): Promise<void> {
  const port = process.env.PORT?.trim() || '3000'
  try {
    if (!/^\d+$/.test(port)) throw new Error('PORT must be a number')
    const { baseURL, stop } = await start(Number(port))
    // A signal may come twice, from the terminal and from npm.
    let stopping: Promise<void> | undefined
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => (stopping ??= stop()))
    console.log(`${name} is at ${baseURL}\n${hint}`)
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException
    console.error(code === 'EADDRINUSE' ? `Port ${port} is in use; set PORT to another` : message)
    process.exit(1)
  }
}
