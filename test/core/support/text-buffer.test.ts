import fc from 'fast-check'
import { expect, it } from 'vitest'
import { phrase, TextBuffer } from '../../../src/core/support/text-buffer.js'

const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom(...'\x7f\0é😀\uffff') }))
const piece = fc.oneof(
  text.map((value) => [value, (out) => out.text(value)]),
  text.map((value) => [value, (out) => out.phrase(phrase(value))]),
  fc.nat(127).map((code) => [String.fromCharCode(code), (out) => out.character(code)]),
  fc
    .oneof(fc.integer(), fc.double(), fc.constantFrom(0, -0, 9, 10, 2 ** 31 - 1, 2 ** 31))
    .map((value) => [String(value), (out) => out.number(value)]),
  fc.nat(2000).map((value) => [String(value).padStart(3, '0'), (out) => out.number(value, 3)]),
  fc.uint8Array().map((bytes) => [Buffer.from(bytes).toString('hex'), (out) => out.hex(Buffer.from(bytes))]),
)

it('holds what joining the pieces as strings would give, each time that it is filled', () => {
  fc.assert(
    fc.property(fc.array(fc.array(piece, { maxLength: 20 }), { maxLength: 3 }), (fillings) => {
      const out = new TextBuffer()
      for (const pieces of fillings) {
        for (const [, add] of pieces) add(out)
        expect(out.take().toString()).toBe(pieces.map(([spelled]) => spelled).join(''))
      }
    }),
  )
})
