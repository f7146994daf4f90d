import { defineCommand, listArg } from '../cli/command.js'
import { serveFlags } from '../cli/serve/flags.js'
import { planLinks, simulationOptions } from '../cli/serve/plan.js'
import { runSimulation } from '../cli/serve/run.js'
import { refuseUnusedTls } from '../core/protocol/link/target.js'
import { Simulation } from '../core/simulator/simulation.js'

export default defineCommand({
  summary: 'Simulate devices',
  usage: 'serve [@NAME...] [POINT=VALUE...] [FLAGS] [-- COMMAND...]',
  description: `Serves a blank device with all four tables, a --map, a built-in --device, or the devices of a --site. After --, a command is run with MBKIT_TARGET set, and its exit status becomes ours.

Faults: exception=N, delay=TIME, jitter=TIME, silence, ignore, junk[=HEX], split[=TIME], bad-checksum, wrong-id, disconnect. Their limits: unit=N, function=N, address=RANGE, probability=P, skip=N, count=N.`,
  takesRest: true,
  args: { values: listArg('Devices of the site file, and values to start with, in any table') },
  flags: serveFlags,
  examples: [
    { description: 'A blank device on port 5020, with two values', command: 'mbkit serve hr:0=1000 ir:0:f32=230.1' },
    {
      description: 'The demo device, with a live chart on port 8080',
      command: 'mbkit serve --device demo --http 8080',
    },
    {
      description: 'A map on a serial port, which fails one request in ten',
      command: 'mbkit serve --map meter.yaml --listen /dev/ttyUSB0 --fault silence,probability=0.1',
    },
    {
      description: 'Run a command against it. The single quotes keep your own shell from expanding the variable',
      command: `mbkit serve hr:0=7 -- sh -c 'mbkit check "$MBKIT_TARGET" hr:0=7'`,
    },
    {
      description: 'Run your tests against a simulated site',
      command: 'mbkit serve --site mbkit.yaml --script model.mjs --seed 1 -- npm test',
    },
  ],
  async run({ args: { values = [] }, flags }, context) {
    const options = simulationOptions(values, flags, context)
    const links = await planLinks(values, flags, context)
    refuseUnusedTls(
      flags,
      links.map(({ target }) => target),
    )
    const run = async (): Promise<number> =>
      runSimulation(await Simulation.create(links, options), links, flags, context)
    if (flags.state === undefined) return run()
    const { withStateLock } = await import('../core/simulator/state-keeper.js')
    return withStateLock(flags.state, run)
  },
})
