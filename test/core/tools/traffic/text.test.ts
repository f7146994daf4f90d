import { describe, expect, it } from 'vitest'
import { found, observe } from './text-helpers.js'

const ASK = '01 03 00 6B 00 02 B5 D7'
const REPLY = '01 03 04 02 2B 00 64 8A 68'
const EXCHANGE = [ASK, REPLY].map((frame) => frame.replaceAll(' ', '').toLowerCase())

const spell = (frame, each, separator) => frame.split(' ').map(each).join(separator)
const joined = (frame, separator) => frame.replaceAll(' ', separator)
const python = (frame) => spell(frame, (byte) => `0x${Number.parseInt(byte, 16).toString(16)}`, ' ')
const decimal = (frame, separator = ', ') => spell(frame, (byte) => Number.parseInt(byte, 16), separator)
const [HEAD, TAIL] = [REPLY.slice(0, 14), REPLY.slice(15)]

const SPELLINGS = {
  spaced: (frame) => frame,
  unbroken: (frame) => joined(frame, ''),
  colons: (frame) => joined(frame, ':'),
  dashes: (frame) => joined(frame, '-'),
  dots: (frame) => joined(frame, '.'),
  commas: (frame) => joined(frame, ','),
  'wide spaces': (frame) => joined(frame, '   '),
  unpadded: python,
  'a C array': (frame) => `{${spell(frame, (byte) => `0x${byte}`, ', ')}};`,
  'a Java array': (frame) => `{${spell(frame, (byte) => `(byte) 0x${byte}`, ', ')}};`,
  'a list of strings': (frame) => `[${spell(frame, (byte) => `'0x${byte}'`, ', ')}]`,
  'a Python literal': (frame) => `b'${spell(frame, (byte) => `\\x${byte}`, '')}'`,
  'a Node buffer': (frame) => `<Buffer ${frame.toLowerCase()}>`,
  'a decimal list': (frame) => `[${decimal(frame)}]`,
  'a Go slice': (frame) => `[${decimal(frame, ' ')}]`,
  brackets: (frame) => spell(frame, (byte) => `[${byte}]`, ''),
  suffixes: (frame) => spell(frame, (byte) => `${byte}h`, ' '),
  dollars: (frame) => spell(frame, (byte) => `$${byte}`, ' '),
}

const PREFIXES = [
  '',
  '10:21:14 ',
  '10:21:14.123 -> ',
  '[10:21:14:123] ',
  '9:05:01 PM ',
  '10:21 ',
  '2025-03-08 09:15:20,104 ',
  '2025-03-08T09:15:20.104123456Z ',
  '2025-03-08T09:15:20+01:00 ',
  '08.03.2025 09:15:20 ',
  '03/08/25 09:15:20.1 ',
  '20250308-091520 ',
  '1741425320.104 ',
  '1741425320104 ',
  '[  812.104223] ',
  'I (20481) uart: ',
  'Mar 08 09:15:20 pi python3[812]: ',
  'Dec 12 09:15:20 pi hass[812]: 2025-12-12 09:15:20.104 ',
  'gateway-1  | 2025-03-08T09:15:20.104Z 09:15:20 ',
  '8 Mar 09:15:20 - [warn] [function:ab12cd34] ',
  '\x1b[0;36m[09:15:20]\x1b[0m ',
  '^[[0;36m[09:15:20]^[[0m ',
  '> ',
  '192.168.10.20:502 ',
]

describe.each(Object.entries(SPELLINGS))('bytes spelled with %s', (_, spelled) => {
  it('are found after any prefix, with or without labels', () => {
    const missed = PREFIXES.flatMap((prefix) =>
      [
        `${prefix}${spelled(ASK)}\n${prefix}${spelled(REPLY)}\n`,
        `${prefix}TX: ${spelled(ASK)}\n${prefix}RX: ${spelled(REPLY)}\n`,
      ].filter((text) => found(text).join() !== EXCHANGE.join()),
    )
    expect(missed.slice(0, 3)).toEqual([])
  })
})

const LOGS = {
  'pymodbus 2': `DEBUG:pymodbus.transaction:SEND: ${python(ASK)}
DEBUG:pymodbus.transaction:RECV: ${python(REPLY)}
DEBUG:pymodbus.framer.rtu_framer:Getting Frame - 0x3 0x4 0x2 0x2b 0x0 0x64
DEBUG:pymodbus.payload:[555, 100]
DEBUG:pymodbus.payload:[b'\\x02+', b'\\x00d']`,
  'pymodbus 3.6, with a reply in two parts': `DEBUG logging:103 send: ${python(ASK)}
DEBUG logging:103 recv: ${python(HEAD)} old_data:  addr=None
DEBUG logging:103 Processing: ${python(HEAD)}
DEBUG logging:103 recv: ${python(TAIL)} old_data: ${python(HEAD)} addr=None
DEBUG logging:103 Processing: ${python(REPLY)}`,
  'pymodbus 3.11': `DEBUG base:91 send: ${python(ASK)}
DEBUG transport:329 recv: ${python(REPLY)} extra data: 
DEBUG decoders:113 decoded PDU function_code(3 sub -1) -> ReadHoldingRegistersResponse(dev_id=0, address=0, bits=[], registers=[555, 100], status=1)
DEBUG app:12 registers=[1, 2, 3, 4, 5]`,
  'a reply that arrives byte by byte': `TX: ${ASK}\n${spell(REPLY, (byte) => `RX: ${byte}`, '\n')}`,
  QModMaster: `[RTU]>Tx > 09:15:20:104 - ${joined(ASK, '  ')}  \nSys > 09:15:20:110 - values read\n[RTU]>Rx > 09:15:20:141 - ${joined(REPLY, '  ')}  `,
  'Modbus Poll with times': `000004-09:15:20.104-Tx:${ASK}\n000005-09:15:20.141-Rx:${REPLY}`,
  Docklight: `08.03.2025 09:15:20.104 [TX] - ${ASK} \n08.03.2025 09:15:20.141 [RX] - ${HEAD} \n08.03.2025 09:15:20.151 [RX] - ${TAIL} `,
  modbus_tk: `2025-03-08 09:15:20,104\tDEBUG\tmodbus.execute\tMainThread\t-> ${decimal(ASK, '-')}\n2025-03-08 09:15:20,141\tDEBUG\tmodbus.execute\tMainThread\t<- ${decimal(REPLY, '-')}`,
  'a byte count before the bytes': `sent 8 bytes: ${ASK}\nreceived 9 bytes: ${REPLY}`,
  'a wrapped line': `09:15:20 TX: ${ASK}\n09:15:20 RX: ${HEAD}\n${TAIL}`,
  'a line wrapped inside a byte': `09:15:20 TX: ${ASK}\n09:15:20 RX: ${REPLY.slice(0, 16)}\n${REPLY.slice(16)}`,
  'unbroken hex wrapped anywhere': EXCHANGE.join('').replace(/.{11}/g, '$&\n'),
  "Node's Uint8Array": `Uint8Array(8) [\n  1, 3,   0, 107,\n  0, 2, 181, 215\n]\nUint8Array(9) [\n  1,   3,   4, 2, 43,\n  0, 100, 138,\n  104\n]`,
  'indented JSON': JSON.stringify(
    EXCHANGE.map((frame) => ({ payload: Buffer.from(frame, 'hex') })),
    null,
    2,
  ),
  "Docker's JSON log": [`send: ${python(ASK)}\n`, `recv: ${python(REPLY)}\n`]
    .map((log) => JSON.stringify({ log, time: '2025-03-08T09:15:20.104Z' }))
    .join('\n'),
  'a CSV export': `time,way,data\n0.104,TX,${ASK}\n0.141,RX,${REPLY}`,
  strace: `write(3, "\\1\\3\\0k\\0\\2\\265\\327", 8) = 8\nread(3, "\\1\\3\\4\\2+", 5) = 5\nread(3, "\\0d\\212h", 4) = 4`,
  'socat -x -v': `> 2025/03/08 09:15:20.104223  length=8 from=0 to=7\n ${ASK.toLowerCase().padEnd(47)}  ...k....\n--\n< 2025/03/08 09:15:20.141001  length=9 from=0 to=8\n ${'01 03 04 02 2b 00 64'.padEnd(47)}  ....+.d\n ${'8a 68'.padEnd(47)}  .h\n--`,
  'a dump under a log prefix': `Mar 08 09:15:20 pi tap[7]: 00000000  01 03 00 6b 00 02 b5 d7  01 03 04 02 2b 00 64 8a  |...k........+.d.|\nMar 08 09:15:20 pi tap[7]: 00000010  68                                                |h|`,
  'our own trace': `2025-03-08T09:15:20.104Z > ${ASK}  # 127.0.0.1:5020\n2025-03-08T09:15:20.141Z < ${REPLY}`,
  'a forum post': `I send ${ASK} and the meter answers ${REPLY}, is that 555?`,
  'a post with bold bytes': `sent:\n${ASK}\n\nreceived:\n${HEAD} **${TAIL}**`,
  'colours that lost their escape': `TX: ${ASK}\nRX: ${HEAD} \ufffd[0m${TAIL}`,
  'names between the fields': `id=01 fc=03 addr=006B count=0002 crc=0xD7B5\n01 03 | 04 | 022B 0064 | 8A 68`,
  'a frame and its explanation': `TX: ${ASK}\n${spell(ASK, (byte) => `| Field | ${byte} |`, '\n')}\nRX: ${REPLY}`,
  'the content before the frame': `PDU: 03 00 6B 00 02\nTX: ${ASK}\nRX: ${REPLY}`,
  'a list of fields': [ASK, REPLY]
    .join(' ')
    .split(' ')
    .map((byte, index) => `Part ${'ghijklmnopqrstuvw'[index]}: ${byte}`)
    .join('\n'),
  'one decimal a line': decimal(`${ASK} ${REPLY}`, '\n'),
  "an analyser's two channels": `name,time,data\n${spell(ASK, (byte) => `TX,0.5,0x${byte}`, '\n')}\n${spell(REPLY, (byte) => `RX,0.6,0x${byte}`, '\n')}`,
  Netty: [
    ['WRITE: 8B', ASK],
    ['READ: 9B', REPLY],
  ]
    .map(
      ([event, frame]) =>
        `${event}\n         |  0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f |\n+--------+---+\n|00000000| ${frame.padEnd(48)}|........|`,
    )
    .join('\n'),
  'a Chinese terminal': `[09:15:20.104]发→◇${ASK} □\n[09:15:20.141]收←◆${REPLY}`,
  "usbmon's text": `ffff8800c9f0 3575914555 S Bo:1:005:2 -115 8 = 0103006b 0002b5d7\nffff8800c9f0 3575914560 C Bo:1:005:2 0 8 >\nffff8800c900 3575930000 C Bi:1:005:1 0 11 = 01600103 04022b00 648a68`,
  'lines with both peers': `192.0.2.1:4000 -> 192.0.2.9:502: ${ASK}\n192.0.2.9:502 -> 192.0.2.1:4000: ${REPLY}`,
  'a typed list': `# read two\n${ASK} // from 107\n\n${REPLY} # 555 and 100`,
}

describe.each(Object.entries(LOGS))('%s', (_, log) => {
  it('gives its frames once each', () => expect(found(log)).toEqual(EXCHANGE))

  it('gives the same in any encoding, with any line ends, a byte at a time', () => {
    const wide = Buffer.from(log.replaceAll('\n', '\r\n'), 'utf16le')
    const forms = [
      wide,
      Buffer.from(wide).swap16(),
      Buffer.concat([Buffer.of(0xff, 0xfe), wide]),
      Buffer.from(`\ufeff${log.replaceAll('\n', '\r')}`),
    ]
    for (const bytes of forms) expect(found(...Array.from(bytes, (byte) => [byte]))).toEqual(EXCHANGE)
  })
})

describe('text', () => {
  it('may mix framings', () => {
    const seen = observe(`${ASK}\n00 07 00 00 00 06 01 03 00 6B 00 02\n:0103006B00028F\n${REPLY}\n`)
    expect(seen.map(({ parsed, problem }) => problem ?? parsed.framing)).toEqual(['rtu', 'tcp', 'ascii', 'rtu'])
  })

  it.each([
    ['01 03 00 6B 00 02 B5 D8', 'bad CRC B5 D8, expected B5 D7'],
    ['RX: 01 03 00 6B 00 02 D7 B5', 'bad CRC D7 B5, expected B5 D7'],
    ['09:15:20 0103006B0002B5D8', 'bad CRC B5 D8, expected B5 D7'],
    ['01 41 00 00 12 34', 'bad CRC 12 34, expected 51 CC'],
    [':0103006B000290', 'bad LRC 90, expected 8F'],
    ['RX :0103006B000290', 'bad LRC 90, expected 8F'],
  ])('shows the checksum that %s should have', (text, problem) => {
    expect(observe(text).map((each) => each.problem)).toEqual([problem])
  })

  it('keeps a bad frame apart from its neighbours, in any framing', () => {
    const lines = ['00 07 00 00 00 06 01 03 00 6B 00 02', '01 03 00 6B 00 02 B5 D8', REPLY]
    expect(found(lines.join('\n'))).toEqual([
      '0007000000060103006b0002',
      '0103006b0002b5d8 bad CRC B5 D8, expected B5 D7',
      EXCHANGE[1],
    ])
  })

  it('shows a stray byte beside a frame', () => {
    expect(found(`RX: 7E ${REPLY}`)).toEqual(['7e not a frame', EXCHANGE[1]])
    expect(found(`Received: 80 ${REPLY}`)).toEqual(['80 not a frame', EXCHANGE[1]])
    expect(found(`got 9 bytes: ${REPLY}\ngot 1 byte: 00`)).toEqual([EXCHANGE[1], '00 not a frame'])
  })

  it.each([
    ['Response: 01 84', '0184'],
    ['Response: 0184', '0184'],
    ['response: [01][84]', '0184'],
    ['CRC Error in received frame: 1 bytes: 20', '20'],
    ['Received: aa55c07f0106000245 - retry #1', 'aa55c07f0106000245'],
    ['discarding garbage 7f 7e ff ff eb', '7f7effffeb'],
    ['uart: received byte 255 (0xff)', 'ff'],
  ])('shows the bytes of "%s" as skipped', (line, bytes) => {
    expect(found(`TX: ${ASK}\n${line}`)).toEqual([EXCHANGE[0], `${bytes} not a frame`])
  })

  it.each(['Received bytes: 20', 'Request result: 0xE4', 'serial number 12 34 56 78', 'received 13 bytes in 20 ms'])(
    'finds no traffic in "%s"',
    (line) => expect(found(`TX: ${ASK}\n${line}`)).toEqual([EXCHANGE[0]]),
  )

  it.each([
    [
      'unrelated lines',
      `DEBUG factory:352 Factory Response[ReadHoldingRegistersResponse': 3]
       DEBUG transaction:516 Adding transaction 1
       DEBUG transaction:528 Getting transaction 1
       DEBUG transaction:234 Changing transaction state from "PROCESSING REPLY" to "TRANSACTION_COMPLETE"
       DEBUG transaction:130 Current transaction state - TRANSACTION_COMPLETE
       DEBUG transaction:134 Running transaction 2`,
    ],
    ['a list of values', [1, 3, 0, 5, 0, 2, 7, 9].map((value) => `register = ${value}`).join('\n')],
  ])('makes no frame with a bad CRC of the numbers in %s', (_, lines) => {
    expect(found(`TX: ${ASK}\nRX: ${REPLY}\n${lines}`)).toEqual(EXCHANGE)
  })

  it('takes a decimal list from a sentence about a checksum', () => {
    const complaint = (list) => found(`IOException: "Checksums failed to match 1, 3, 4, 2, 43, 0, 100 != ${list}".`)
    expect(complaint('1, 3, 4, 2, 43, 0, 100, 138, 105')).toEqual(['010304022b00648a69 bad CRC 8A 69, expected 8A 68'])
    expect(complaint('1, 3, 4, 4, 2, 43, 0, 100, 138, 104')).toEqual(['01030404022b00648a68 not a frame'])
  })

  it('believes a stated direction over the shape of a frame', () => {
    expect(observe(`Response: ${ASK}`)).toMatchObject([
      { direction: 'response', problem: expect.stringContaining('malformed') },
    ])
  })

  it('pairs across the tags of a sending and a receiving part of one program', () => {
    expect(observe(`[client] send: ${ASK}\n[transport] recv: ${REPLY}`)[1].request).toMatchObject({ address: 107 })
  })

  it('counts a request that is sent again', () => {
    expect(found(`TX: ${ASK}\nTX: ${ASK}\nRX: ${REPLY}`)).toEqual([EXCHANGE[0], ...EXCHANGE])
  })

  it('takes latency from time stamps', () => {
    expect(observe(LOGS['our own trace'])[1].latency).toBe(37)
  })

  it('finds no bytes in prose', () => {
    const prose = `Dear Abe,\nwe added a dead face to bed 12 on 2025-03-08 at 09:15:20.\n\n2025\n1.\nThe gateway is 192.168.10.20, MAC 00:1a:2b:3c:4d:5e.\nCall 555 0134.\n`
    expect(found(prose)).toEqual([])
  })
})
