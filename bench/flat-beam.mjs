// A floor for speed: one congested VBDC beam and nothing else, with each field of a flow in a typed array.
// It draws Poisson packets, asks, waits the two trips, finds the water level, carries remainders, places each slot,
// sends it, and bins both delays for each flow. It has no plugins, caps, classes, fades or events.
// Usage: node flat-beam.mjs <terminals> <seconds>. Its twin for damasim is `sharedBeam` in cases.ts.
// It is plain JavaScript, so that its process pays for no compiler.
const terminals = Number(process.argv[2] ?? 18_000);
const seconds = Number(process.argv[3] ?? 6);
const [FRAME_MS, OVERHEAD_MS, SLOT_MS, TRIP_MS, GAP_MS] = [26.5, 1.06, 2.544, 250, 170];
const [TIMESLOTS, CELLS_A_SLOT, CELLS_A_PACKET, TRIP_FRAMES, RING, BINS] = [10, 3, 11, 10, 512, 256];
const carriers = terminals / 20;
const capacity = carriers * TIMESLOTS;
const ints = (n = terminals) => new Int32Array(n);

let state = 2463534242;
function random() {
  state ^= state << 13;
  state ^= state >>> 17;
  state ^= state << 5;
  return ((state >>> 0) + 0.5) / 2 ** 32;
}

const nextMs = Float64Array.from({ length: terminals }, () => -GAP_MS * Math.log(random()));
const createdMs = new Float64Array(terminals * RING);
const [head, queued, headCells, backlog] = [ints(), ints(), ints(), ints()];
const owed = Float64Array.from({ length: terminals }, random);
const requests = Array.from({ length: TRIP_FRAMES }, () => ints());
const plans = Array.from({ length: TRIP_FRAMES }, () => ints(capacity).fill(-1));
const [queueBins, delayBins] = [ints(terminals * BINS), ints(terminals * BINS)];
const wanted = ints();
let delivered = 0;
let totalQueueMs = 0;
const bin = (ms) => Math.max(0, Math.min(BINS - 1, Math.ceil(Math.log(ms) * 50) - 290));

function allocate(arrived, plan) {
  const wanting = ints(TIMESLOTS + 1);
  for (let id = 0; id < terminals; id++) {
    backlog[id] += arrived[id];
    wanted[id] = Math.min(TIMESLOTS, Math.ceil(backlog[id] / CELLS_A_SLOT));
    wanting[wanted[id]]++;
  }
  let [level, left, above] = [TIMESLOTS, capacity, terminals - wanting[0]];
  for (let slots = 1; slots <= TIMESLOTS; slots++) {
    if (above * slots > left) {
      level = left / above;
      break;
    }
    left -= slots * wanting[slots];
    above -= wanting[slots];
  }
  let placed = 0;
  for (let id = 0; id < terminals; id++) {
    if (wanted[id] === 0) continue;
    owed[id] += Math.min(wanted[id], level);
    const slots = Math.min(Math.floor(owed[id]), wanted[id], capacity - placed);
    owed[id] -= slots;
    backlog[id] = Math.max(0, backlog[id] - slots * CELLS_A_SLOT);
    for (let slot = 0; slot < slots; slot++) plan[placed++] = id;
  }
  plan.fill(-1, placed);
}

function ask(nowMs, sent) {
  for (let id = 0; id < terminals; id++) {
    sent[id] = 0;
    for (; nextMs[id] <= nowMs; nextMs[id] -= GAP_MS * Math.log(random())) {
      if (queued[id] === RING) continue;
      createdMs[id * RING + ((head[id] + queued[id]++) % RING)] = nextMs[id];
      sent[id] += CELLS_A_PACKET;
    }
  }
}

function transmit(nowMs, plan) {
  for (let place = 0; place < capacity && plan[place] >= 0; place++) {
    const id = plan[place];
    if (queued[id] === 0) continue;
    headCells[id] += CELLS_A_SLOT;
    if (headCells[id] < CELLS_A_PACKET) continue;
    const queueMs = nowMs + OVERHEAD_MS + (place % TIMESLOTS) * SLOT_MS - createdMs[id * RING + head[id]];
    head[id] = (head[id] + 1) % RING;
    headCells[id] = --queued[id] > 0 ? headCells[id] - CELLS_A_PACKET : 0;
    queueBins[id * BINS + bin(queueMs)]++;
    delayBins[id * BINS + bin(queueMs + SLOT_MS + TRIP_MS)]++;
    totalQueueMs += queueMs;
    delivered++;
  }
}

for (let frame = 0; frame * FRAME_MS < seconds * 1000; frame++) {
  const turn = frame % TRIP_FRAMES;
  transmit(frame * FRAME_MS, plans[turn]);
  allocate(requests[turn], plans[turn]);
  ask(frame * FRAME_MS, requests[turn]);
}
console.log(JSON.stringify({ delivered, meanQueueMs: totalQueueMs / delivered, seconds: performance.now() / 1000 }));
