import { Bell } from './bell.js'

/** What a producer may do. */
export interface Outlet<Item> {
  give(item: Item): void
  /** Resolves once the consumer has taken everything. */
  taken(): Promise<void>
  /** Aborts when the consumer leaves. */
  readonly signal: AbortSignal
}

/** Turns work that pushes items into an iterable. It throws the reason of `signal`, so that a part never passes for the whole. */
export async function* pulled<Item>(
  produce: (outlet: Outlet<Item>) => Promise<unknown>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Item> {
  signal?.throwIfAborted()
  const leaving = new AbortController()
  const items: Item[] = []
  const [consumer, producer] = [new Bell(), new Bell()]
  let isDone = false
  const give = (item: Item): void => {
    items.push(item)
    consumer.ring()
  }
  const taken = async (): Promise<void> => {
    consumer.ring()
    if (!leaving.signal.aborted) await producer.wait()
  }
  const work = produce({ give, taken, signal: leaving.signal })
  const finish = (): void => {
    isDone = true
    consumer.ring()
  }
  work.then(finish, finish)
  signal?.addEventListener('abort', consumer.ring)
  try {
    for (;;) {
      for (const item of items.splice(0)) {
        signal?.throwIfAborted()
        yield item
      }
      signal?.throwIfAborted()
      if (items.length > 0) continue
      if (isDone) return void (await work)
      producer.ring()
      await consumer.wait()
    }
  } finally {
    signal?.removeEventListener('abort', consumer.ring)
    leaving.abort()
    producer.ring()
  }
}
