// Drawing. A view is the part of the run in sight: steps from `left` to
// `right`, heap offsets from `bottom` to `top`.

const MARGIN = { left: 76, right: 12, top: 8, bottom: 26 };
const MOMENT_ROWS = 12;
const BAND = 4; // pixels

const element = (id) => document.getElementById(id);
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
const sizeColours = () => SIZE_LIMITS.map((_, i) => colour(`size${i}`));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// Clears a canvas, and returns a context that draws in CSS pixels.
function begin(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = "11px system-ui, sans-serif";
  context.textBaseline = "middle";
  return context;
}

// The geometry of the whole-run plot.
function plotOf(view) {
  const width = Math.max(1, element("run").clientWidth - MARGIN.left - MARGIN.right);
  const height = element("run").clientHeight - MARGIN.top - MARGIN.bottom;
  const steps = view.right - view.left;
  const bytes = view.top - view.bottom;
  const base = MARGIN.top + height;
  return {
    width, height, base,
    bytesPerPixel: bytes / height,
    x: (step) => MARGIN.left + ((step - view.left) * width) / steps,
    y: (offset) => base - ((offset - view.bottom) * height) / bytes,
    stepAt: (x) => view.left + ((x - MARGIN.left) * steps) / width,
    offsetAt: (y) => view.bottom + ((base - y) * bytes) / height,
  };
}

function clipToPlot(context, plot) {
  context.beginPath();
  context.rect(MARGIN.left, MARGIN.top, plot.width, plot.height);
  context.clip();
}

// Traces a series, by its highest value in each column of pixels.
function traceSeries(context, plot, series) {
  context.beginPath();
  for (let x = MARGIN.left; x <= MARGIN.left + plot.width; x++) {
    const from = clamp(Math.floor(plot.stepAt(x)), 0, lastStep);
    const to = Math.min(plot.stepAt(x + 1) - 1, lastStep);
    let highest = series[from];
    for (let step = from + 1; step <= to; step++) highest = Math.max(highest, series[step]);
    context.lineTo(x, plot.y(highest));
  }
}

function drawSeries(context, plot, series, dashes) {
  traceSeries(context, plot, series);
  context.lineJoin = "round";
  for (const [name, width, pattern] of [["paper", 3.5, []], ["ink", 1.6, dashes]]) {
    context.strokeStyle = colour(name);
    context.lineWidth = width;
    context.setLineDash(pattern);
    context.stroke();
  }
}

// The columns of pixels that a block covers, the last one excluded.
function columnsOf(block, plot, view) {
  return [Math.max(block.from, view.left), Math.min(block.to, view.right)].map(
    (step) => Math.round(plot.x(step)) - MARGIN.left,
  );
}

function drawEach(context, plot, view, visible) {
  const colours = sizeColours();
  for (const block of visible) {
    const [left, right] = columnsOf(block, plot, view);
    const top = Math.round(plot.y(Math.min(block.offset + block.size, view.top)));
    const rows = Math.round(plot.y(Math.max(block.offset, view.bottom))) - top;
    context.fillStyle = colours[block.colour];
    // Where there is room, a line of background sets a block off from the next.
    context.fillRect(MARGIN.left + left, top, right - left, rows > 5 ? rows - 1 : rows);
  }
}

// For each band, how its bytes of each colour change from column to column.
function bandChanges(plot, view, visible) {
  const bytes = BAND * plot.bytesPerPixel;
  const kinds = SIZE_LIMITS.length;
  const bands = Array.from({ length: Math.ceil(plot.height / BAND) }, () => new Float64Array((plot.width + 1) * kinds));
  for (const block of visible) {
    const [left, right] = columnsOf(block, plot, view);
    const low = (block.offset - view.bottom) / bytes;
    const high = low + block.size / bytes;
    for (let band = Math.max(0, Math.floor(low)); band < Math.min(high, bands.length); band++) {
      const share = Math.min(high, band + 1) - Math.max(low, band);
      bands[band][left * kinds + block.colour] += share;
      bands[band][right * kinds + block.colour] -= share;
    }
  }
  return bands;
}

// Blocks far thinner than a pixel would blend into a flat tint. Instead, each
// band is filled as far as payloads fill it, in their commonest colour. So a
// packed heap is solid, and a fragmented one is striped.
function drawBands(context, plot, view, visible) {
  const colours = sizeColours();
  bandChanges(plot, view, visible).forEach((changes, band) => {
    const shares = colours.map(() => 0);
    for (let column = 0; column < plot.width; column++) {
      let total = 0;
      let commonest = 0;
      for (let kind = 0; kind < shares.length; kind++) {
        total += shares[kind] += changes[column * shares.length + kind];
        if (shares[kind] > shares[commonest]) commonest = kind;
      }
      if (total < 1e-9) continue;
      const rows = clamp(Math.round(total * BAND), 1, BAND);
      context.fillStyle = colours[commonest];
      context.fillRect(MARGIN.left + column, plot.base - band * BAND - rows, 1, rows);
    }
  });
}

function drawBlocks(context, plot, view) {
  const visible = blocks.filter(
    (it) => it.to > view.left && it.from < view.right && it.offset + it.size > view.bottom && it.offset < view.top,
  );
  const weigh = (some) => some.reduce((sum, it) => sum + it.size * (Math.min(it.to, view.right) - Math.max(it.from, view.left)), 0);
  const banded = weigh(visible.filter((it) => it.size < plot.bytesPerPixel / 2)) > weigh(visible) / 2;
  (banded ? drawBands : drawEach)(context, plot, view, visible);
  element("band-note").hidden = !banded;
}

function formatOffset(offset, spacing) {
  if (spacing >= 2 ** 20) return `${offset / 2 ** 20} MiB`;
  return spacing >= 1024 ? `${offset / 1024} KiB` : count(offset);
}

function drawAxes(context, plot, view) {
  const bytes = 2 ** Math.ceil(Math.log2((view.top - view.bottom) / 8));
  const least = Math.max(1, ((view.right - view.left) * 90) / plot.width);
  const steps = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(least))).find((n) => n >= least);

  context.fillStyle = colour("muted");
  context.textAlign = "right";
  context.fillText("request", MARGIN.left - 20, plot.base + 14);
  for (let at = Math.ceil(view.bottom / bytes) * bytes; at <= view.top; at += bytes) {
    context.fillText(formatOffset(at, bytes), MARGIN.left - 8, plot.y(at));
    context.fillRect(MARGIN.left - 4, plot.y(at), 4, 1);
  }
  for (let at = Math.ceil(view.left / steps) * steps; at < view.right; at += steps) {
    context.textAlign = plot.x(at) > MARGIN.left + plot.width - 16 ? "right" : "center";
    context.fillText(count(at), plot.x(at), plot.base + 14);
    context.fillRect(plot.x(at), plot.base, 1, 4);
  }
}

function drawRun(view) {
  const context = begin(element("run"));
  const plot = plotOf(view);

  drawAxes(context, plot, view);
  clipToPlot(context, plot);
  traceSeries(context, plot, heapSizes);
  context.lineTo(MARGIN.left + plot.width, plot.base);
  context.lineTo(MARGIN.left, plot.base);
  context.fillStyle = colour("idle");
  context.fill();
  drawBlocks(context, plot, view);
  drawSeries(context, plot, heapSizes, []);
  drawSeries(context, plot, liveBytes, [5, 4]);
}

// Outlines a box, grown to be visible however small it is.
function outline(context, left, top, right, bottom, name) {
  for (const [style, width] of [["paper", 5], [name, 2.5]]) {
    context.strokeStyle = colour(style);
    context.lineWidth = width;
    context.strokeRect(left - 2, top - 2, right - left + 4, bottom - top + 4);
  }
}

// What changes without the view: the cursor, the marks and a box being dragged.
function drawOverlay(view, step, box) {
  const context = begin(element("overlay"));
  const plot = plotOf(view);

  for (const block of culprits) {
    const left = Math.max(plot.x(block.from), MARGIN.left);
    const right = plot.x(Math.min(block.to, lastStep + 1, view.right));
    if (left > right || block.offset > view.top || block.offset + block.size < view.bottom) continue;
    const top = plot.y(Math.min(block.offset + block.size, view.top));
    outline(context, left, top, right, plot.y(Math.max(block.offset, view.bottom)), "alarm");
  }
  clipToPlot(context, plot);
  if (!document.body.classList.contains("picture")) {
    for (const [name, width] of [["paper", 4], ["ink", 2]]) {
      context.fillStyle = colour(name);
      context.fillRect(plot.x(step + 0.5) - width / 2, MARGIN.top, width, plot.height);
    }
  }
  context.fillStyle = colour("alarm");
  for (const [request] of layout?.violations ?? []) context.fillRect(plot.x(request + 0.5) - 1, MARGIN.top, 3, plot.height);
  if (box) outline(context, box.left, box.top, box.right, box.bottom, "ink");
}

// The geometry of the moment: the view's offsets, wrapped like lines of text.
function stripOf(view) {
  const width = Math.max(1, element("moment").clientWidth - MARGIN.left - MARGIN.right);
  const pitch = element("moment").clientHeight / MOMENT_ROWS;
  const start = Math.floor(view.bottom);
  const bytes = Math.ceil((view.top - start) / MOMENT_ROWS / 8) * 8;
  return {
    start, bytes, pitch,
    bytesPerPixel: bytes / width,
    offsetAt: (x, y) => start + bytes * (Math.floor(y / pitch) + (x - MARGIN.left) / width),
    // Calls paint(x, y, width, height) for each row's part of a range.
    cover(from, to, paint) {
      const first = Math.max(0, Math.floor((from - start) / bytes));
      for (let row = first; row < MOMENT_ROWS && start + row * bytes < to; row++) {
        const left = Math.max(0, (from - start) / bytes - row) * width;
        const right = Math.min(1, (to - start) / bytes - row) * width;
        paint(MARGIN.left + left, row * pitch + 2, right - left, pitch - 4);
      }
    },
  };
}

function drawMoment(view, step, heap) {
  const context = begin(element("moment"));
  const strip = stripOf(view);
  const fill = (x, y, width, height) => context.fillRect(x, y, width > 5 ? width - 1 : width, height);

  context.fillStyle = colour("muted");
  context.textAlign = "right";
  for (let row = 0; row < MOMENT_ROWS; row++) {
    context.fillText(count(strip.start + row * strip.bytes), MARGIN.left - 8, (row + 0.5) * strip.pitch);
  }
  context.fillStyle = colour("idle");
  strip.cover(0, heapSizes[step], fill);
  if (heap) drawTags(context, strip, heap);
  const live = blocks.filter((block) => isLive(block, step));
  sizeColours().forEach((style, kind) => {
    context.fillStyle = style;
    for (const block of live) {
      if (block.colour === kind) strip.cover(block.offset, block.offset + block.size, fill);
    }
  });
  const blamed = step === lastStep && data.failure;
  for (const block of blamed ? culprits : live.filter((it) => it.from === step)) {
    strip.cover(block.offset, block.offset + block.size, (x, y, width, height) =>
      outline(context, x, y + 2, x + width, y + height - 2, blamed ? "alarm" : "ink"));
  }
}
