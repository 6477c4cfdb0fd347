// Appended to a heap map by suites/map.sh. It uses the page as a reader would,
// and writes what it finds where the suite can see it.

(() => {
  const text = (id) => document.getElementById(id).textContent;
  const click = (id) => document.getElementById(id).click();
  const picture = (id) => document.getElementById(id).toDataURL();
  const rows = (id) =>
    [...document.getElementById(id).rows].map((row) => [...row.cells].map((cell) => cell.textContent).join("|"));
  const press = (key, shiftKey = false) =>
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey, bubbles: true }));
  const findings = [];
  const say = (name, value) => findings.push(`${name}: ${String(value).replaceAll("\n", " / ")}`);

  function point(id, type, x, y) {
    const target = document.getElementById(id);
    const frame = target.getBoundingClientRect();
    target.dispatchEvent(new PointerEvent(type, { clientX: frame.left + x, clientY: frame.top + y }));
    return document.getElementById("tip").hidden ? "nothing" : text("tip");
  }

  function pointAtRun(type, atStep, offset) {
    const plot = plotOf(view);
    return point("overlay", type, plot.x(atStep), plot.y(offset));
  }

  function slideTo(value) {
    const slider = document.getElementById("slider");
    slider.value = value;
    slider.dispatchEvent(new Event("input"));
  }

  function hasColour(id, name) {
    const canvas = document.getElementById(id);
    const pixels = new Uint32Array(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer);
    const [red, green, blue] = colour(name).match(/\w\w/g);
    return pixels.includes(parseInt(`ff${blue}${green}${red}`, 16));
  }

  say("title", text("title"));
  say("summary", text("summary"));
  say("failure", text("failure"));
  say("marked", `${culprits.map((block) => ids[block.slot])} ${hasColour("overlay", "alarm")}`);
  say("drawn", SIZE_LIMITS.map((_, i) => hasColour("run", `size${i}`)));
  say("paper", getComputedStyle(document.body).backgroundColor);
  say("images", document.images.length);
  rows("parts").forEach((row) => say("part", row));
  rows("growths").forEach((row) => say("growth", row));
  say("start", text("status"));

  for (const id of ["row", "lists", "violations"]) say(id, [...document.getElementById(id).children].map((it) => it.textContent).join("|"));
  rows("stores").forEach((row) => say("store", row));

  const before = picture("moment");
  press("ArrowLeft");
  say("left", text("status"));
  say("redrawn", picture("moment") !== before);
  press("ArrowRight", true);
  say("far right", text("status"));
  slideTo(0);
  say("slid", text("status"));
  click("growth-forward");
  click("growth-forward");
  say("second growth", text("status"));
  click("to-peak");
  say("peak", text("status"));

  say("run tip", pointAtRun("pointermove", 2.5, 600));
  say("empty tip", pointAtRun("pointermove", 0.5, 600));
  say("moment tip", point("moment", "pointermove", 300, 8));
  pointAtRun("pointerdown", 1.5, 600);
  pointAtRun("pointerup", 1.5, 600);
  say("clicked", text("status"));
  pointAtRun("pointerdown", 1, 1000);
  pointAtRun("pointerup", 4, 200);
  say("zoomed", text("moment-note"));
  click("zoom-all");
  say("whole", text("moment-note"));

  document.body.replaceChildren(`\n${findings.join("\n")}\n`);
})();
