import type { Accept, Dial } from '../protocol/link/link.js'
import { dialInMemory } from '../protocol/link/memory.js'
import type { DemoTarget } from '../protocol/link/target.js'
import type { Device } from '../protocol/server/device.js'
import { InputError } from '../support/errors.js'
import { lookUp, oneOf } from '../support/text.js'
import type { RegisterMap } from '../values/maps/register-map.js'
import type { MappedOptions } from './mapped-device.js'

interface BuiltInOptions extends MappedOptions {
  /** The folder of files for a relay to serve. */
  readonly files?: string | undefined
}

interface BuiltIn {
  create(options?: BuiltInOptions): Promise<Device>
  /** Gives names to its values without `--map`. */
  readonly map?: () => Promise<RegisterMap>
}

/** The devices behind `demo`, `demo:NAME` and `serve --device`. Each is loaded only when asked for. */
const BUILT_IN: Readonly<Record<string, BuiltIn>> = {
  demo: {
    create: async (options) => (await import('./demo.js')).createDemoDevice(options),
    map: async () => (await import('./demo.js')).DEMO_MAP,
  },
  shark200: {
    create: async (options) => (await import('./eig/demo-meter.js')).createDemoMeter(options?.world?.clock),
  },
  acuvim2: {
    create: async (options) => (await import('./acuvim/demo-meter.js')).createDemoAcuvim(options?.world?.clock),
  },
  enron: {
    create: async (options) => (await import('./enron/demo-computer.js')).createDemoFlowComputer(options?.world?.clock),
    map: async () => (await import('./enron/demo-computer.js')).DEMO_ENRON_MAP,
  },
  sunspec: {
    create: async (options) => (await import('./demo-inverter.js')).createDemoInverter(options),
  },
  ur: {
    async create({ files: folder } = {}): Promise<Device> {
      const { RelayEmulator } = await import('./ur/emulator.js')
      if (folder === undefined) return new RelayEmulator((await import('./ur/demo-content.js')).DEMO_CONTENT)
      return new RelayEmulator((await import('./ur/folder-content.js')).folderContent(folder))
    },
  },
}

export const BUILT_IN_NAMES = Object.keys(BUILT_IN)

export function builtIn(name = 'demo'): BuiltIn {
  const device = lookUp(BUILT_IN, name)
  if (device) return device
  throw new InputError(`there is no simulated device "${name}"`, `Choose ${oneOf(BUILT_IN_NAMES)}`)
}

/** The far end of a `demo` target. The device outlives each connection to it, as a real one does. */
export function dialDemo({ device, framing }: DemoTarget): Dial {
  const { create } = builtIn(device)
  let accept: Accept | undefined
  return async (events, signal) => {
    if (!accept) {
      const { DeviceResponder } = await import('../protocol/server/device.js')
      const { acceptSessions } = await import('../protocol/server/server.js')
      accept = acceptSessions(new DeviceResponder(await create()), framing)
    }
    return dialInMemory(accept)(events, signal)
  }
}
