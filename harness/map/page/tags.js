// The real blocks and free lists, where `mmlab map` has added the allocator's
// layout and stores. lab/heap/page.c has the format.

const layout = JSON.parse(document.getElementById("heap").textContent);
const [STORE_FIELDS, ROOT_UNKNOWN, ROOT_HEAD] = [5, 0, 1];
const [SHOWN_BLOCKS, SHOWN_MEMBERS, SHOWN_STORES] = [9, 8, 14];

// The stores up to a step: the latest for each word, and those of that step.
function replayStores(step) {
  const { stores } = layout;
  const latest = new Map();
  const fresh = [];
  for (let at = 0, now = 0; at + STORE_FIELDS <= stores.length; at += STORE_FIELDS) {
    if ((now += stores[at]) > step) break;
    latest.set(stores[at + 1], at);
    if (now === step) fresh.push(at);
  }
  const field = (offset, number) => (latest.has(offset) ? stores[latest.get(offset) + number] : undefined);
  return { fresh, valueAt: (offset) => field(offset, 2), targetAt: (offset) => field(offset, 3) ?? -1 };
}

function readBlocks(step, words) {
  const payloads = new Map(blocks.filter((it) => isLive(it, step)).map((it) => [it.offset, it]));
  const [mask, flagOffset, inverted] = layout.flag;
  const end = heapSizes[step] - layout.tail;
  const found = new Map();
  for (let header = layout.first; header < end && words.valueAt(header) !== undefined; ) {
    const bytes = Math.floor(((words.valueAt(header) & 0x1fffffff) * 8) / 2 ** layout.shift);
    const size = bytes - (bytes % layout.grain) + layout.uncounted;
    if (size === 0 || size > end - header) break;
    const payload = payloads.get(header + layout.payloadOffset);
    const allocated = mask ? Boolean(words.valueAt(header + flagOffset) & mask) !== Boolean(inverted) : Boolean(payload);
    const footer = layout.footers[Number(allocated)] && size >= layout.leastWithFooter ? layout.footerBack : 0;
    found.set(header, { header, size, allocated, payload, footer, name: header + layout.payloadOffset });
    header += size;
  }
  return found;
}

// A root that the probes never used is a head if a list starts there.
function readLists(found, words) {
  const lists = [];
  for (const wanted of layout.next ? [ROOT_HEAD, ROOT_UNKNOWN] : []) {
    layout.roots.forEach(([name, kind], number) => {
      const members = [];
      let block = kind === wanted ? found.get(words.targetAt(-1 - number)) : undefined;
      for (; block && !block.allocated && !block.listed; block = found.get(words.targetAt(block.header + layout.next))) {
        block.listed = true;
        members.push(block);
      }
      if (members.length) lists.push({ name, members });
    });
  }
  return lists;
}

function heapAt(step) {
  const words = replayStores(step);
  const found = readBlocks(step, words);
  const written = words.fresh.map((at) => layout.stores[at + 1]);
  const violations = layout.violations.filter(([request]) => request === step);
  for (const block of found.values()) {
    const holds = (offset) => offset >= block.header && offset < block.header + block.size;
    block.changed = written.includes(block.header);
    block.violated = violations.some(([, offset]) => holds(offset));
  }
  return { words, found, violations, lists: readLists(found, words) };
}

// Paints free blocks and tags onto the strip, under the payloads.
function drawTags(context, strip, heap) {
  for (const block of heap.found.values()) {
    context.fillStyle = colour("free");
    if (!block.allocated) strip.cover(block.header, block.header + block.size, (x, y, w, h) => context.fillRect(x, y, w, h));
    context.fillStyle = colour("tag");
    if (!block.allocated || layout.payloadOffset > strip.bytesPerPixel / 2) {
      strip.cover(block.header, block.name, (x, y, w, h) => context.fillRect(x, y, Math.max(w, 1), h));
    }
  }
}

function addPart(box, kind, text, bytes) {
  if (bytes <= 0) return;
  const part = add(box, "span", text);
  part.className = kind;
  part.title = `${kind}: ${count(bytes)} bytes`;
  if (kind === "payload" || kind === "free") part.style.flexGrow = 1;
  return part;
}

function showBlock(row, block) {
  const box = add(row, "div");
  const parts = add(box, "div");
  const room = block.size - layout.payloadOffset - block.footer;
  box.className = `block${block.changed ? " changed" : ""}${block.violated ? " violated" : ""}`;
  box.dataset.name = block.name;
  addPart(parts, "header", "", layout.payloadOffset);
  if (block.payload) {
    addPart(parts, "payload", `id ${ids[block.payload.slot]}`, block.payload.size).style.borderColor = `var(--size${block.payload.colour})`;
    addPart(parts, "padding", "", room - block.payload.size);
  } else {
    addPart(parts, block.allocated ? "payload" : "free", block.allocated ? "no owner" : "free", Math.max(room, 1));
  }
  addPart(parts, "footer", "", block.footer);
  add(box, "small", `${count(block.name)} · ${count(block.size)} B`);
}

// An arc for each next link. One that leaves the row points at its edge.
function drawLinks(heap, shown) {
  const context = begin(element("links"));
  const { width, height, left } = element("links").getBoundingClientRect();
  const middle = (block) => {
    const box = element("row").querySelector(`[data-name="${block.name}"]`)?.getBoundingClientRect();
    return box ? box.left + box.width / 2 - left : block.header < shown[0].header ? 0 : width;
  };
  context.strokeStyle = context.fillStyle = colour("ink");
  for (const { members } of heap.lists) {
    members.slice(1).forEach((to, i) => {
      if (!shown.includes(to) && !shown.includes(members[i])) return;
      const [from, end] = [middle(members[i]) + 8, middle(to) - 8];
      context.beginPath();
      context.moveTo(from, height);
      context.bezierCurveTo(from, -6, end, -6, end, height - 6);
      context.stroke();
      context.fill(new Path2D(`M${end - 4} ${height - 8}h8l-4 8z`));
    });
  }
}

function nameWord(heap, offset) {
  if (offset < 0) return layout.roots[-1 - offset][0];
  const parts = [["header", 0], ["next link", layout.next], ["prev link", layout.prev]];
  for (const [name, within] of parts) {
    const block = heap.found.get(offset - within);
    if (block && (within === 0 ? name === "header" : block.listed)) return `${name} of ${count(block.name)}`;
  }
  const ending = [...heap.found.values()].find((it) => it.footer && it.header + it.size - it.footer === offset);
  return ending ? `footer of ${count(ending.name)}` : `offset ${count(offset)}`;
}

function showTags(heap) {
  const all = [...heap.found.values()];
  const focus = Math.max(0, all.findIndex((it) => it.violated), all.findIndex((it) => it.changed));
  const first = clamp(focus - 3, 0, Math.max(0, all.length - SHOWN_BLOCKS));
  const shown = all.slice(first, first + SHOWN_BLOCKS);

  for (const id of ["row", "lists", "stores", "violations"]) element(id).replaceChildren();
  element("tags").hidden = false;
  shown.forEach((block) => showBlock(element("row"), block));
  drawLinks(heap, shown);
  for (const { name, members } of heap.lists) {
    const names = members.slice(0, SHOWN_MEMBERS).map((it) => count(it.name));
    add(element("lists"), "li", `${name} → ${names.join(" → ")}${members.length > SHOWN_MEMBERS ? ` → … (${count(members.length)} blocks)` : ""}`);
  }
  if (!heap.lists.length) add(element("lists"), "li", layout.next ? "All are empty." : "None were seen.");
  for (const at of heap.words.fresh.slice(0, SHOWN_STORES)) {
    const [, offset, value, , line] = layout.stores.slice(at, at + STORE_FIELDS);
    addRow(element("stores"), [nameWord(heap, offset), `0x${value.toString(16)}`, `${layout.source[line][0]}:${line}`, layout.source[line][1]]);
  }
  if (heap.words.fresh.length > SHOWN_STORES) addRow(element("stores"), [`and ${heap.words.fresh.length - SHOWN_STORES} more`]);
  heap.violations.forEach(([, , message]) => add(element("violations"), "li", `Violation: ${message}`));
}
