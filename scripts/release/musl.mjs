import { mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { run } from '../run.mjs'
import { output, toolFolder } from './tools.mjs'

/**
 * Unpacks Debian 13's musl, as Debian 12's is too old for the musl builds of Node.
 * apt works from lists of its own here, so the system's packages stay as they are.
 * @param {'x86_64' | 'aarch64'} architecture
 */
export function muslFolder(architecture) {
  return toolFolder(`musl-trixie-${architecture}`, (folder) => {
    const query = ['indextargets', '--format=$(REPO_URI)', 'Label: Debian']
    const [mirror] = output('apt-get', query).split('\n')
    if (!mirror) throw new Error('Running the musl binaries needs Debian, after "apt-get update"')
    const keyring = '/usr/share/keyrings/debian-archive-keyring.gpg'
    writeFileSync(
      join(folder, 'sources.list'),
      `deb [signed-by=${keyring}] ${mirror} trixie main\n`,
    )
    mkdirSync(join(folder, 'lists/partial'), { recursive: true })

    const debianArchitecture = architecture === 'x86_64' ? 'amd64' : 'arm64'
    const settings = [
      `Dir::Etc::SourceList=${join(folder, 'sources.list')}`,
      'Dir::Etc::SourceParts=-',
      `Dir::State::Lists=${join(folder, 'lists')}`,
      `Dir::Cache=${folder}`,
      `APT::Architecture=${debianArchitecture}`,
      `APT::Architectures=${debianArchitecture}`,
    ].flatMap((setting) => ['-o', setting])
    run('apt-get', ['-qq', ...settings, 'update'])
    run('apt-get', ['-qq', ...settings, 'download', 'musl'], { cwd: folder })
    const [archive = ''] = readdirSync(folder).filter((file) => file.endsWith('.deb'))
    run('dpkg-deb', ['--extract', archive, '.'], { cwd: folder })
  })
}
