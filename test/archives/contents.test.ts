import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { NODE_VERSION } from '../../scripts/dist/platforms.js'
import { ARCHIVES, archiveOf } from './helpers/archive.js'

const run = (program, ...args) => execFileSync(program, args, { cwd: ARCHIVES, maxBuffer: 2 ** 28, timeout: 120_000 })

const ADD_ONS = {
  'win-x64': 'win32-x64',
  'linux-x64': 'linux-x64',
  'linux-arm64': 'linux-arm64',
  'darwin-arm64': 'darwin-x64+arm64',
}

test('the checksums hold for all four', () => {
  const expected = Object.keys(ADD_ONS).map((platform) => `${archiveOf(platform)}: OK\n`)
  expect(String(run('sha256sum', '--check', 'SHA256SUMS'))).toBe(expected.join(''))
})

test.each(Object.entries(ADD_ONS))('%s holds the package, its own add-on alone, and a launcher', (platform, addOn) => {
  const isZip = platform === 'win-x64'
  const listing = String(isZip ? run('unzip', '-Z1', archiveOf(platform)) : run('tar', '-tzf', archiveOf(platform)))
  const paths = listing.split('\n').map((path) => path.replace(/^[^/]+\/|\/$/g, ''))
  expect(paths).toEqual(
    expect.arrayContaining([
      ...['LICENSE.txt', 'THIRD-PARTY-LICENSES.txt', isZip ? 'mbkit.exe' : 'mbkit'],
      ...['README.md', 'docs/install.md', 'examples/meter.yaml', 'app/bin/start.js', 'app/profiles/sdm630.yaml'],
    ]),
  )
  expect(paths.filter((path) => path.endsWith('.node')).map((path) => path.split('/').at(-2))).toEqual([addOn])
  expect(paths.includes('app/dist/main.bytecode')).toBe(platform === 'linux-x64')
  expect(paths).not.toContain('app/node_modules/vitest')
  // Explorer unpacks no path of over 260 characters, and the user's own folders need their share.
  expect(Math.max(...listing.split('\n').map((path) => path.length))).toBeLessThan(160)
})

test('the licences are those of Node, of every package and of what is bundled', () => {
  const text = String(run('unzip', '-p', archiveOf('win-x64'), '*/THIRD-PARTY-LICENSES.txt'))
  expect(text).toMatch(new RegExp(`^Node.js ${NODE_VERSION}\n=+\n\nNode.js is licensed`, 'm'))
  const { packages } = JSON.parse(readFileSync(new URL('../../package-lock.json', import.meta.url), 'utf8'))
  const shipped = Object.entries(packages).filter(([path, { dev, devOptional }]) => path && !dev && !devOptional)
  const titles = shipped.map(([path, { name, version }]) => `${name ?? path.split('node_modules/').at(-1)} ${version}`)
  expect([...titles, 'uplot'].filter((title) => !text.includes(`=\n${title} `))).toEqual([])
})

test('the archive for macOS, which nothing here can run, has a Node for Apple silicon', () => {
  const node = run('tar', '-xzOf', archiveOf('darwin-arm64'), '--wildcards', '*/runtime/node')
  // The magic number of 64-bit Mach-O, and the processor type ARM64.
  expect(node.toString('hex', 0, 8)).toBe('cffaedfe0c000001')
})
