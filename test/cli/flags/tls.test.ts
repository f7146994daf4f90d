import { expect, test } from 'vitest'
import { parseTarget } from '../../../src/core/protocol/link/parse-target.js'
import { refuseUnusedTls } from '../../../src/core/protocol/link/target.js'
import { planSides } from '../../../src/core/tools/proxy/endpoints.js'
import { mbkit } from '../../helpers/cli.js'
import { serveInTest } from '../../helpers/server.js'

test.each([
  'read TARGET hr:0 --insecure',
  'write TARGET hr:0=1 --ca ca.pem',
  'proxy TARGET --listen 0 --cert a.pem --key b.pem',
  'proxy TARGET --listen tls://0 --cert a.pem --key b.pem --insecure',
])('%s is refused on plain TCP, and nothing is sent', async (command) => {
  const { target, requests } = await serveInTest()
  const { code, stderr } = await mbkit(command.replace('TARGET', target))
  expect([code, stderr, requests]).toEqual([2, expect.stringContaining(`is for TLS, which ${target} does not`), []])
})

test('one TLS target among several is enough', () => {
  const targets = ['demo', 'tls://localhost'].map((text) => parseTarget(text))
  expect(() => refuseUnusedTls({ ca: 'ca.pem' }, targets)).not.toThrow()
})

test('a proxy keeps the credentials of its listener from a plain target', async () => {
  const { listeners, targetTls } = await planSides(['tls://0'], parseTarget('demo'), { cert: 'a.pem', key: 'b.pem' })
  expect([listeners[0].tls, targetTls]).toEqual([{ cert: 'a.pem', key: 'b.pem' }, {}])
})
