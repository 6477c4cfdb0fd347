// The run as data. A "step" is a number of requests done: step 0 is the heap
// after mm_init, and request i (from 0) leads to step i + 1.

const data = JSON.parse(document.getElementById("data").textContent);
const ids = data.ids.split(" ");

// As in driver/trace.h and driver/history.h.
const [MALLOC, FREE, REALLOC, REALLOC_NULL, FREE_NULL] = [0, 1, 2, 3, 4];
const UNCHANGED = -2;

const SIZE_LIMITS = [32, 96, 512, 4096, Infinity];

const requests = [];
const heapSizes = [data.firstHeapSize];
const liveBytes = [0];
const growths = []; // the steps at which the heap had just grown
// A block is one payload at one place and size, from step `from` until `to`.
const blocks = [];
const lastBlocks = new Map(); // by slot

function loadRequest([op, slot, size, offset, lineStep, growth]) {
  const step = requests.length + 1;
  const line = (step > 1 ? requests[step - 2].line : 0) + lineStep;
  const old = lastBlocks.get(slot);
  const ends = offset !== UNCHANGED && old?.to === Infinity;
  let live = liveBytes[step - 1];

  requests.push({ op, slot, size, line });
  if (ends) {
    old.to = step;
    live -= old.size;
  }
  if (offset >= 0) {
    const colour = SIZE_LIMITS.findIndex((limit) => size < limit);
    const born = ends ? old.born : step;
    const block = { slot, offset, size, colour, born, from: step, to: Infinity };
    blocks.push(block);
    lastBlocks.set(slot, block);
    live += size;
  }
  liveBytes.push(live);
  heapSizes.push(heapSizes[step - 1] + growth);
  if (growth > 0) growths.push(step);
}

for (let at = 0; at < data.requests.length; at += 6) {
  loadRequest(data.requests.slice(at, at + 6));
}
blocks.sort((a, b) => a.offset - b.offset);

const lastStep = requests.length;
const culprits = [...new Set(data.failure?.slots)]
  .map((slot) => lastBlocks.get(slot))
  .filter((block) => block && block.to >= lastStep);

function isLive(block, step) {
  return block.from <= step && step < block.to;
}

// The live block at an offset, or else the nearest within `reach` bytes.
function blockNear(step, offset, reach) {
  let nearest;
  for (const block of blocks) {
    const distance = Math.max(block.offset - offset, offset - block.offset - block.size);
    if (distance < reach && isLive(block, step)) [nearest, reach] = [block, distance];
  }
  return nearest;
}

// The largest hole between payloads, and the room above the last of them.
const rooms = [];
function roomAt(step) {
  return (rooms[step] ??= measureRoom(step));
}

function measureRoom(step) {
  let hole = 0;
  let end = 0;
  for (const block of blocks) {
    if (!isLive(block, step)) continue;
    hole = Math.max(hole, block.offset - end);
    end = Math.max(end, block.offset + block.size);
  }
  return { hole: hole < data.smallestHole ? 0 : hole, unusedEnd: heapSizes[step] - end };
}

function count(number) {
  return number.toLocaleString("en-US");
}

function percent(part, whole) {
  return `${(whole ? (100 * part) / whole : 0).toFixed(1)}%`;
}

function describeRequest({ op, slot, size }) {
  if (op === FREE_NULL) return "free(NULL)";
  if (op === FREE) return `free(id ${ids[slot]})`;
  if (op === REALLOC) return `realloc(id ${ids[slot]}, ${size})`;
  return `${op === REALLOC_NULL ? "realloc(NULL, " : "malloc("}${size}) for id ${ids[slot]}`;
}

function describeBlock(block) {
  const end = requests[block.to - 1];
  const lines = [`allocated at line ${requests[block.born - 1].line}`];
  if (block.born !== block.from) lines.push(`resized at line ${requests[block.from - 1].line}`);
  lines.push(end ? `${end.size ? "resized" : "freed"} at line ${end.line}` : "live to the end");
  return `id ${ids[block.slot]}: ${count(block.size)} bytes at offset ${count(block.offset)}\n${lines.join(", ")}`;
}
