// Says why no binary loaded, and what to do about it. Only read once loading has failed.

/** One try at loading a binary. It has neither `addon` nor `cause` if this platform has no package. */
export interface Attempt {
  /** `built`, or a platform such as `linux-x64-gnu`. */
  source: string
  addon?: { version?(): string }
  cause?: unknown
}

interface Manifest {
  version: string
  optionalDependencies?: Record<string, string>
}

const NAME = 'local-first-identity'
const BUILD = `run "npm install" and "npm pack" in a clone of ${NAME} on this system, with Rust installed, and install that tarball`
const REINSTALL = 'delete node_modules and install again'
const IF_BUNDLED = `If this code is bundled, keep ${NAME} out of the bundle (in Next.js: serverExternalPackages).`

function failure(code: string, lines: string[], cause?: unknown): Error {
  const error = new Error(lines.join('\n'), cause === undefined ? undefined : { cause })
  return Object.assign(error, { code })
}

const details = (cause: unknown) => (cause ?? {}) as { code?: string; message?: string }
const binaryOf = (source: string) => (source === 'built' ? `${NAME}.node` : `${NAME}-${source}`)

function wrongVersion(manifest: Manifest, { source, addon }: Attempt): Error {
  const found = addon?.version?.() ?? 'unknown'
  return failure('addon-version-mismatch', [
    `${NAME} ${manifest.version} can't use ${binaryOf(source)}, whose version is ${found}.`,
    source === 'built'
      ? 'Build it again with "npm run build".'
      : `Remove any pin or override of that package, then ${REINSTALL}.`,
  ])
}

function notLoadable(platform: string, { source, cause }: Attempt): Error {
  const { code, message = String(cause) } = details(cause)
  const summary = `${binaryOf(source)} is present, but can't be loaded on ${platform}: ${message}`
  const remedy =
    source === 'built'
      ? `If it was built on another system, ${BUILD}.`
      : `It needs glibc 2.17, musl, macOS 13 or Windows 10, or later. If the file is damaged, ${REINSTALL}.`
  const remedies =
    code === 'ERR_DLOPEN_DISABLED'
      ? ['Start Node without --no-addons, and add --allow-addons if it runs with --permission.']
      : [remedy, IF_BUNDLED]
  return failure('addon-not-loadable', [summary, ...remedies], cause)
}

function notInstalled(manifest: Manifest, { source, cause }: Attempt): Error {
  const name = binaryOf(source)
  const [os, cpu, libc] = source.replace('-gnu', '-glibc').split('-')
  const flags = `--os=${os} --cpu=${cpu}${libc ? ` --libc=${libc}` : ''}`
  // Only a release lists the platform packages, so only there can installing bring one.
  const remedies = manifest.optionalDependencies?.[name]
    ? [
        'It is an optional dependency: --omit=optional leaves it out, and so may a node_modules or a lock file from another system.',
        `Run "npm install --include=optional ${flags}". If that is not enough, delete node_modules and the lock file first.`,
      ]
    : [`This copy comes from source but is not built. Run "npm run build" in it, or ${BUILD}.`]
  const summary = `${NAME} ${manifest.version} needs its binary, but ${name} is not installed.`
  return failure('addon-not-installed', [summary, ...remedies, IF_BUNDLED], cause)
}

export function loadError(manifest: Manifest, built: Attempt, prebuilt: Attempt): Error {
  const platform = prebuilt.source
  for (const attempt of [prebuilt, built]) {
    if (attempt.addon) return wrongVersion(manifest, attempt)
    const isPresent = attempt.cause && details(attempt.cause).code !== 'MODULE_NOT_FOUND'
    if (isPresent) return notLoadable(platform, attempt)
  }
  if (prebuilt.cause) return notInstalled(manifest, prebuilt)
  return failure('unsupported-platform', [
    `${NAME} has no prebuilt binary for ${platform}, only for Linux, macOS and Windows on x64 and arm64.`,
    `Use a Node.js for one of those, or build from source: ${BUILD}.`,
  ])
}
