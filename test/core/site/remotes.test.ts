import { symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { findRemotes } from '../../../src/library/remotes.js'
import { needsUnix, scratchFolder } from '../../helpers/cli.js'

/** Resolves `selector` in a site that has a `port` and an `alias` of it beside it. Nothing is opened. */
function resolve(yaml, selector = '@*', options = {}) {
  const folder = scratchFolder()
  writeFileSync(join(folder, 'site.yaml'), yaml)
  writeFileSync(join(folder, 'port'), '')
  if (yaml.includes('alias')) {
    needsUnix('the right to make links')
    symlinkSync(join(folder, 'port'), join(folder, 'alias'))
  }
  return findRemotes(selector, { site: join(folder, 'site.yaml'), settings: {}, warn() {}, ...options })
}

const site = (...devices) => `devices:\n${devices.map((device, index) => `  d${index}: {${device}}\n`).join('')}`

it('takes devices as PowerShell passes a list of them', async () => {
  expect(await resolve(site('target: demo', 'target: demo', 'target: demo'), '@d0 @d2')).toHaveLength(2)
})

it.each([
  ['./port', './alias', 1],
  ['./absent', './x/../absent', 1],
  ['COM3', 'com3', 1],
  ['Gateway', 'tcp://gateway:502', 1],
  ['./port', './other', 2],
  ['gateway', 'gateway:503', 2],
])('%s and %s make %i links', async (a, b, links) => {
  const devices = await resolve(site(`target: "${a}"`, `target: "${b}"`))
  expect(new Set(devices.map(({ client }) => client)).size).toBe(links)
})

it('ranks flags over a device, and a device over the defaults, wherever the baud rate is written', async () => {
  const yaml = `defaults: {target: "./a,1200"}\n${site('unit: 2', 'target: "./b,2400"', 'target: ./c, baud: 4800', 'target: ./d')}`
  const bauds = async (...args) => (await resolve(...args)).map(({ client }) => client.target.line.baud)
  expect(await bauds(yaml)).toEqual([1200, 2400, 4800, 19200])
  expect(await bauds(yaml, '@*', { settings: { baud: 300 } })).toEqual([300, 300, 300, 300])
  expect(await bauds(`defaults: {baud: 1200}\n${site('target: "./b,2400"', 'target: ./c')}`)).toEqual([2400, 1200])
  expect(await bauds(`defaults: {target: "./a,1200"}\n${site('baud: 2400')}`)).toEqual([2400])
})

it('selects by name, list and glob, each device once', async () => {
  const devices = await resolve(site('target: a', 'target: b'), '@d1,@d?')
  expect(devices.map(({ name }) => name)).toEqual(['d1', 'd0'])
})

it.each([
  [site('target: a', 'unit: 1'), /site.yaml:3.*d1 has no target/],
  [site('target: a, unit: 300'), /site.yaml:2.*unit.*255/],
  [site('target: ./a,9600,8N1'), /site.yaml:2: a comma cuts "9600" off the value of target/],
  [site('target: a, timout: 1s'), /site.yaml:2.*timout/],
  [site('target: "./port,9600", baud: 1200'), /site.yaml:2.*baud rate/],
  [`defaults: {timeout: soon}\n${site('target: a, timeout: 1s')}`, /site.yaml:1.*timeout/],
  [site('target: "./port,9600"', 'target: "./alias,1200"'), /site.yaml:3.*d0 and d1 share .* line settings/],
  [site('target: a', 'target: "rtu+tcp://a"'), /differ in framing/],
  [site('target: "tls://a", insecure: true', 'target: "tls://a"'), /differ in TLS settings/],
])('refuses %j', async (yaml, message) => {
  await expect(resolve(yaml)).rejects.toThrow(message)
})

it.each(['hr:100', 'IR:0:f32', 'coil:5=on'])('does not take the point %s for a host', async (point) => {
  await expect(resolve('', point)).rejects.toThrow('the target must come first')
})

it('reaches a host that is named like a table through its URL', async () => {
  expect(await resolve('', 'tcp://hr:100')).toMatchObject([{ client: { target: { host: 'hr', port: 100 } } }])
})

it("warns of a device's own certificate that its target does not use", async () => {
  const warnings = []
  const yaml = `defaults: {ca: ca.pem}\n${site('target: a', 'target: b, ca: ca.pem', 'target: "tls://c", ca: ca.pem')}`
  await resolve(yaml, '@*', { warn: (message) => warnings.push(message) })
  expect(warnings).toEqual([expect.stringMatching(/d1 has a certificate.*nothing is encrypted/)])
})
