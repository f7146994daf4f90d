// npm run dist [-- PLATFORM... --out FOLDER]
// Packs dist/ into archives that need no Node installed.
import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { createHash } from 'node:crypto'
import { chmodSync, cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs, promisify } from 'node:util'
import { thirdPartyLicences } from './dist/licences.js'
import { HOST, NODE_VERSION, PLATFORMS } from './dist/platforms.js'
import { windowsLauncher } from './dist/windows-launcher.js'

const root = fileURLToPath(new URL('..', import.meta.url))
const { values, positionals } = parseArgs({ options: { out: { type: 'string' } }, allowPositionals: true })
const output = resolve(values.out ?? join(root, 'archives'))
const { version, files } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))

/** Development dependencies whose code is in dist/. */
const BUNDLED = ['uplot']
/** Never loaded, and Windows unpacks small files slowly. */
const NOT_NEEDED = /\.(?:[cm]?ts|map)$|\/\.bin$/
/** These stand beside the launcher, where the README's paths lead to them. */
const FOR_READERS = ['README.md', 'CONTRIBUTING.md', 'docs', 'examples', 'schema']
const ADD_ONS = 'node_modules/@serialport/bindings-cpp/prebuilds'

const chosen = positionals.length > 0 ? [...new Set(positionals)] : Object.keys(PLATFORMS)
const unknown = [HOST, ...chosen].find((platform) => !Object.hasOwn(PLATFORMS, platform))
if (unknown) {
  const hosts = 'Archives are built on Linux or on a Mac with Apple silicon'
  console.error(unknown === HOST ? hosts : `${unknown} is not one of ${Object.keys(PLATFORMS).join(', ')}`)
  process.exit(2)
}

const scratch = mkdtempSync(join(tmpdir(), 'mbkit-dist-'))
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }))

const run = (program, args, cwd = scratch) =>
  // Without the variable, the tar of macOS adds a hidden file for each one that has attributes.
  promisify(execFile)(program, args, { cwd, env: { ...process.env, COPYFILE_DISABLE: '1' }, timeout: 600_000 })
const npm = (args, cwd = scratch) => run('npm', [...args, '--prefix', cwd, '--prefer-offline', '--silent'], cwd)
const digest = (algorithm, path, encoding) => createHash(algorithm).update(readFileSync(path)).digest(encoding)

/** Gives the folder of a platform's Node. */
async function fetchNode(platform) {
  const { node, integrity } = PLATFORMS[platform]
  await npm(['pack', `${node}@${NODE_VERSION}`])
  const tarball = join(scratch, `${node}-${NODE_VERSION}.tgz`)
  assert.equal(`sha512-${digest('sha512', tarball, 'base64')}`, integrity, `${node} is not the one that is pinned`)
  const folder = join(scratch, node)
  mkdirSync(folder)
  await run('tar', ['-xzf', tarball, '--strip-components=1'], folder)
  return folder
}

/** The package as npm would publish it, with the production dependencies of the lock file. */
async function installApp() {
  const app = join(scratch, 'app')
  for (const name of [...files.filter((each) => !FOR_READERS.includes(each)), 'package.json', 'package-lock.json'])
    cpSync(join(root, name), join(app, name), { recursive: true })
  await npm(['ci', '--omit=dev', '--ignore-scripts', '--no-audit', '--no-fund'], app)
  for (const name of ['package-lock.json', 'node_modules/.package-lock.json', 'dist/main.bytecode'])
    rmSync(join(app, name), { force: true })
  cpSync(join(root, 'scripts/dist/start.cjs'), join(app, 'bin/start.js'))
  return app
}

function copyApp(app, copy, platform) {
  cpSync(app, copy, { recursive: true, filter: (path) => !(path.includes('node_modules') && NOT_NEEDED.test(path)) })
  const addOns = join(copy, ADD_ONS)
  const own = PLATFORMS[platform].addOn
  for (const name of readdirSync(addOns)) if (name !== own) rmSync(join(addOns, name), { recursive: true })
  // These builds of Node need glibc.
  for (const name of readdirSync(join(addOns, own))) if (name.includes('.musl.')) rmSync(join(addOns, own, name))
}

async function packForWindows(folder, nodes) {
  const launcher = windowsLauncher(join(nodes['win-x64'], 'bin/node.exe'), join(nodes[HOST], 'bin/node'), scratch)
  writeFileSync(join(folder, 'mbkit.exe'), launcher)
  const name = `${basename(folder)}.zip`
  // zip would add to an older one.
  rmSync(join(output, name), { force: true })
  await run('zip', ['-qrX', join(output, name), basename(folder)])
  return name
}

/** As the build does, but with the archive's Node. A user could not leave any in a folder that root has unpacked. */
async function writeBytecode(folder) {
  const script = join(folder, 'app/bin/write-bytecode.cjs')
  cpSync(join(root, 'scripts/write-bytecode.cjs'), script)
  await run(join(folder, 'runtime/node'), [script], join(folder, 'app'))
  rmSync(script)
}

async function packForUnix(folder, nodes, platform) {
  cpSync(join(nodes[platform], 'bin/node'), join(folder, 'runtime/node'))
  cpSync(join(root, 'scripts/dist/mbkit.sh'), join(folder, 'mbkit'))
  chmodSync(join(folder, 'mbkit'), 0o755)
  if (platform === HOST) await writeBytecode(folder)
  const name = `${basename(folder)}.tar.gz`
  await run('tar', ['-czf', join(output, name), '--owner=0', '--group=0', '--numeric-owner', basename(folder)])
  return name
}

// What is unpacked by root must be open to everyone.
process.umask(0o022)
mkdirSync(output, { recursive: true })

const fetching = [...new Set([HOST, ...chosen])].map(async (platform) => [platform, await fetchNode(platform)])
const [app, ...fetched] = await Promise.all([installApp(), ...fetching])
const nodes = Object.fromEntries(fetched)
const licences = thirdPartyLicences({
  nodeVersion: NODE_VERSION,
  // The Windows package lacks this file, which is the same for every platform.
  nodeLicence: join(nodes[HOST], 'LICENSE'),
  app,
  bundled: BUNDLED.map((name) => join(root, 'node_modules', name)),
})

const archives = await Promise.all(
  chosen.map((platform) => {
    const folder = join(scratch, `mbkit-${version}-${platform}`)
    copyApp(app, join(folder, 'app'), platform)
    for (const name of FOR_READERS) cpSync(join(root, name), join(folder, name), { recursive: true })
    cpSync(join(root, 'LICENSE'), join(folder, 'LICENSE.txt'))
    writeFileSync(join(folder, 'THIRD-PARTY-LICENSES.txt'), licences)
    return platform === 'win-x64' ? packForWindows(folder, nodes) : packForUnix(folder, nodes, platform)
  }),
)
const checksums = archives.map((name) => `${digest('sha256', join(output, name), 'hex')}  ${name}\n`).join('')
writeFileSync(join(output, 'SHA256SUMS'), checksums)
process.stdout.write(checksums)
