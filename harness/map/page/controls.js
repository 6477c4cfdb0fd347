// The page's state, its text and tables, and what input does to them.

const GROWTH_ROWS = 7;
const PART_NAMES = ["Payload", "Small gaps: tags and padding", "Holes", "Unused end", "Growth after the peak"];

// With #picture=BYTES after its address, the page shows only the whole run, on
// that scale.
const picture = Number(location.hash.match(/^#picture=(\d+)$/)?.[1] ?? 0);
const whole = { left: 0, right: lastStep + 1, bottom: 0, top: Math.max(64, picture, heapSizes[lastStep] * 1.02) };
let view = whole;
let step = data.failure ? lastStep : (layout?.violations[0]?.[0] ?? data.peakStep);
let drag = null;

// Appends an element. Strings among its children are always plain text.
function add(parent, tag, ...children) {
  const child = parent.appendChild(document.createElement(tag));
  child.append(...children);
  return child;
}

function addRow(table, cells) {
  const row = add(table, "tr");
  cells.forEach((cell) => add(row, "td", cell));
  return row;
}

function showLegend() {
  const entry = (text) => add(element("legend"), "li", document.createElement("i"), text).firstChild;
  SIZE_LIMITS.forEach((limit, i) => {
    const low = i ? SIZE_LIMITS[i - 1] : 1;
    const text = limit === Infinity ? `${low}+ bytes` : `${low}–${limit - 1}`;
    entry(text).style.background = `var(--size${i})`;
  });
  entry("no payload").style.background = "var(--idle)";
  if (layout) entry("free block").style.background = "var(--free)";
  if (layout?.violations.length) entry("violation").style.background = "var(--alarm)";
  entry("break").className = "break";
  entry("live bytes").className = "live";
  if (culprits.length) entry("in the failure").style.border = "2px solid var(--alarm)";
}

function showSummary() {
  const [payload] = data.parts;
  document.title = element("title").textContent = `${data.trace} under ${data.allocator}`;
  element("summary").textContent =
    `${percent(payload, data.heapSize)} utilization${data.failure ? " until it failed" : ""}: ` +
    `${count(payload)} live bytes at the peak, in a final heap of ${count(data.heapSize)}.`;
  if (data.failure) {
    element("failure").textContent = `Line ${data.failure.line}: ${data.failure.text}`;
    element("failure").hidden = false;
  }
  data.parts.forEach((bytes, i) => {
    const bar = document.createElement("i");
    bar.style.width = percent(bytes, data.heapSize);
    addRow(element("parts"), [PART_NAMES[i], count(bytes), percent(bytes, data.heapSize), bar]);
  });
  addRow(element("parts"), ["Final heap", count(data.heapSize), "100.0%", ""]);
  element("parts-note").textContent =
    `A gap between payloads counts as small under ${data.smallestHole} bytes, and otherwise as a hole.`;
  element("growth-title").textContent = `Requests that grew the heap: ${count(growths.length)}`;
}

// Lists the growths around the current step.
function showGrowths() {
  const earlier = growths.filter((at) => at < step).length;
  const first = clamp(earlier - (GROWTH_ROWS >> 1), 0, Math.max(0, growths.length - GROWTH_ROWS));
  element("growths").replaceChildren();
  for (const at of growths.slice(first, first + GROWTH_ROWS)) {
    const { line, size } = requests[at - 1];
    const { hole, unusedEnd } = roomAt(at - 1);
    const link = document.createElement("button");
    link.textContent = line;
    link.onclick = () => goTo(at);
    const bytes = [size, hole, unusedEnd, heapSizes[at] - heapSizes[at - 1]];
    addRow(element("growths"), [link, ...bytes.map(count)]).className = at === step ? "current" : "";
  }
  element("growth-back").disabled = earlier === 0;
  element("growth-forward").disabled = !(growths.at(-1) > step);
}

function showStatus() {
  const request = requests[step - 1];
  const growth = request ? heapSizes[step] - heapSizes[step - 1] : 0;
  element("status").textContent =
    (request
      ? `Request ${count(step)} of ${count(lastStep)}, line ${request.line}: ${describeRequest(request)}`
      : "After mm_init") +
    `\n${count(liveBytes[step])} bytes live in a heap of ${count(heapSizes[step])}` +
    (growth ? `, just grown by ${count(growth)}` : "");
}

function showStep() {
  element("slider").value = step;
  showStatus();
  showGrowths();
  drawOverlay(view, step);
  const heap = layout && heapAt(step);
  drawMoment(view, step, heap);
  if (heap) showTags(heap);
}

// A range of about this length and start, moved to lie within 0 and `limit`.
function fit(start, length, shortest, limit) {
  const fitted = clamp(length, Math.min(shortest, limit), limit);
  const from = clamp(start, 0, limit - fitted);
  return [from, from + fitted];
}

function setView(wanted) {
  const [left, right] = fit(wanted.left, wanted.right - wanted.left, 8, whole.right);
  const [bottom, top] = fit(wanted.bottom, wanted.top - wanted.bottom, 128, whole.top);
  view = { left, right, bottom, top };
  element("moment-note").textContent =
    `Offsets ${count(Math.floor(bottom))} to ${count(Math.floor(top))}, as zoomed above, in rows of ` +
    `${count(stripOf(view).bytes)} bytes. The outline marks the latest request's block.`;
  drawRun(view);
  showStep();
}

function goTo(wanted) {
  step = clamp(wanted ?? step, 0, lastStep);
  if (step >= view.left && step + 1 <= view.right) return showStep();
  const half = (view.right - view.left) / 2;
  setView({ ...view, left: step - half, right: step + half });
}

// Scales the view around a point, which stays where it is.
function zoom(factor, atStep = clamp(step, view.left, view.right), atOffset = (view.bottom + view.top) / 2) {
  const scaled = (value, centre) => centre + (value - centre) * factor;
  setView({
    left: scaled(view.left, atStep),
    right: scaled(view.right, atStep),
    bottom: scaled(view.bottom, atOffset),
    top: scaled(view.top, atOffset),
  });
}

function pointOf(event) {
  const frame = event.currentTarget.getBoundingClientRect();
  return { x: event.clientX - frame.left, y: event.clientY - frame.top };
}

function showTip(event, atStep, offset, bytesPerPixel) {
  const tip = element("tip");
  const block = blockNear(atStep, offset, (BAND / 2) * bytesPerPixel);
  const inside = pointOf(event).x >= MARGIN.left && offset >= 0;
  tip.hidden = !(inside && (block || offset < heapSizes[atStep]));
  if (tip.hidden) return;
  tip.textContent = block ? describeBlock(block) : `no payload at offset ${count(Math.floor(offset))}`;
  tip.style.left = `${clamp(event.clientX + 14, 0, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${Math.min(event.clientY + 16, innerHeight - tip.offsetHeight)}px`;
}

function boxTo({ x, y }) {
  const [left, right] = [x, drag.x].sort((a, b) => a - b);
  const [top, bottom] = [y, drag.y].sort((a, b) => a - b);
  return { left, right, top, bottom };
}

function pan(point) {
  const plot = plotOf(drag.view);
  const steps = plot.stepAt(drag.x) - plot.stepAt(point.x);
  const bytes = plot.offsetAt(drag.y) - plot.offsetAt(point.y);
  const { left, right, bottom, top } = drag.view;
  setView({ left: left + steps, right: right + steps, bottom: bottom + bytes, top: top + bytes });
}

function onRunPointerMove(event) {
  const point = pointOf(event);
  const plot = plotOf(view);
  if (drag?.pans) pan(point);
  else if (drag) drawOverlay(view, step, boxTo(point));
  else showTip(event, Math.floor(plot.stepAt(point.x)), plot.offsetAt(point.y), plot.bytesPerPixel);
}

function onRunPointerUp(event) {
  if (drag && !drag.pans) {
    const box = boxTo(pointOf(event));
    const plot = plotOf(view);
    if (box.right - box.left < 5 && box.bottom - box.top < 5) {
      goTo(Math.floor(plot.stepAt(box.left)));
    } else {
      const [left, right] = [box.left, box.right].map(plot.stepAt);
      const [bottom, top] = [box.bottom, box.top].map(plot.offsetAt);
      step = clamp(clamp(step, Math.ceil(left), Math.floor(right) - 1), 0, lastStep);
      setView({ left, right, bottom, top });
    }
  }
  drag = null;
}

function onKey(event) {
  const stride = event.shiftKey ? 100 : 1;
  const target = { ArrowLeft: step - stride, ArrowRight: step + stride }[event.key];
  if (target === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  goTo(target);
}

function listen() {
  const overlay = element("overlay");
  overlay.onpointerdown = (event) => {
    if (event.button !== 0) return;
    drag = { ...pointOf(event), view, pans: event.shiftKey };
    element("tip").hidden = true;
    if (event.isTrusted) overlay.setPointerCapture(event.pointerId);
  };
  overlay.onpointermove = onRunPointerMove;
  overlay.onpointerup = onRunPointerUp;
  overlay.onpointercancel = () => (drag = null);
  overlay.onwheel = (event) => {
    if (!event.ctrlKey) return;
    const { x, y } = pointOf(event);
    const plot = plotOf(view);
    event.preventDefault();
    zoom(1.005 ** clamp(event.deltaY, -100, 100), plot.stepAt(x), plot.offsetAt(y));
  };
  element("moment").onpointermove = (event) => {
    const { x, y } = pointOf(event);
    const strip = stripOf(view);
    showTip(event, step, strip.offsetAt(x, y), strip.bytesPerPixel);
  };
  overlay.onpointerleave = element("moment").onpointerleave = () => (element("tip").hidden = true);

  element("slider").oninput = (event) => goTo(Number(event.target.value));
  element("back").onclick = () => goTo(step - 1);
  element("forward").onclick = () => goTo(step + 1);
  element("to-peak").onclick = () => goTo(data.peakStep);
  element("growth-back").onclick = () => goTo(growths.findLast((at) => at < step));
  element("growth-forward").onclick = () => goTo(growths.find((at) => at > step));
  element("zoom-in").onclick = () => zoom(0.5);
  element("zoom-out").onclick = () => zoom(2);
  element("zoom-all").onclick = () => setView(whole);
  onkeydown = onKey;
  onresize = matchMedia("(prefers-color-scheme: dark)").onchange = () => setView(view);
}

document.body.classList.toggle("picture", picture > 0);
element("slider").max = lastStep;
showLegend();
showSummary();
listen();
setView(whole);
