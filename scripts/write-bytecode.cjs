// V8 compiles a function when it is first called, so the usual commands are run before the bytecode is saved.
const { once } = require('node:events')
const { mkdtempSync, rmSync, writeFileSync } = require('node:fs')
const { createServer } = require('node:net')
const { tmpdir } = require('node:os')
const { basename, join } = require('node:path')
const { run, packBytecode, bytecodePath } = require('../bin/load.js')

/** Answers a read of registers with zeros, so that the path through a socket is compiled too. */
function answer(request) {
  const size = request.readUInt16BE(10) * 2
  return Buffer.concat([request.subarray(0, 5), Buffer.of(size + 3, request[6], request[7], size), Buffer.alloc(size)])
}

async function writeBytecode() {
  const server = createServer((socket) => socket.on('data', (request) => socket.write(answer(request))))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const folder = mkdtempSync(join(tmpdir(), 'mbkit-'))
  const device = [`127.0.0.1:${server.address().port}`, '--timeout', '1m']
  const map = join(folder, 'map.yaml')
  writeFileSync(map, 'points:\n  volts: { address: "ir:0", type: f32 }\n  amps:\n    address: 2\n    scale: 0.1\n')
  // The second run of each finds a log to continue.
  const logs = [map, map, 'pm5000', 'pm5000'].map((name) => [
    'read',
    ...device,
    '--map',
    name,
    '--out',
    join(folder, `${basename(name)}-%F.csv`),
  ])
  const lines = ['read demo hr:0..9 ir:0:f32 --json', 'write demo hr:4=1', 'decode 010300000002C40B', 'read --help']
  process.setMaxListeners(0)
  process.stdout.setMaxListeners(0)
  try {
    for (const argv of [['read', ...device, 'hr:0..9'], ...logs, ...lines.map((line) => line.split(' '))]) {
      if ((await run(argv)) !== 0) throw new Error(`the built executable fails on: ${argv.join(' ')}`)
    }
    writeFileSync(bytecodePath, packBytecode())
  } finally {
    server.close()
    rmSync(folder, { recursive: true })
  }
}

void writeBytecode()
