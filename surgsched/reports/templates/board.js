const RELOAD = 5000; // milliseconds between looks at the file
const TURN = 10000; // milliseconds for which each page is shown
const STALE = 3; // minutes without a new board, which is written every minute
const MOST_MISSES = 3; // looks at the file that may fail in a row
const PROBE = "surgsched-probe";
// Sizes of type are in pixels of a 1920 by 1080 screen.
const READABLE = 28; // from three metres
const LARGEST = 72;
const SMALLEST = 8;
const TILE_WIDTH = 14.5; // in ems, at the least
const AMPLE = 40; // no warning is hidden for the sake of larger type than this
const WANTED = 0.8; // nor for more than this share of the size that the tiles' width allows
const FEWEST_CALLS = 5; // of each list, which are kept at any size

const body = document.body;
const part = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const pages = all(".page");
const isScrolled = () => getComputedStyle(body).getPropertyValue("--scrolls") !== "";

// Fitting the screen

function fits() {
  const isTooWide = all(".when, .name").some((row) => row.scrollWidth > row.clientWidth);
  return !isTooWide && body.offsetHeight <= innerHeight;
}

// Only a procedure may be cut short. Where the cut would reach the id, the id has the lines to itself.
function keepIdsWhole() {
  const lines = all(".what");
  for (const line of lines) line.classList.remove("whole");
  const cut = lines.filter((line) => {
    const id = line.querySelector("b").getBoundingClientRect();
    const box = line.getBoundingClientRect();
    const em = parseFloat(body.style.fontSize);
    const isOnLastLine = id.bottom > box.bottom - em / 2;
    return id.bottom > box.bottom + em / 2 || (isOnLastLine && id.right > box.right - 1.5 * em);
  });
  for (const line of cut) line.classList.add("whole");
}

function fitsAt(size) {
  body.style.fontSize = `${size}px`;
  keepIdsWhole();
  return fits();
}

// Sets the largest type between these sizes that fits, or else the least.
function enlarge(least, most) {
  while (most - least > 0.25) {
    const middle = (least + most) / 2;
    if (fitsAt(middle)) least = middle;
    else most = middle;
  }
  fitsAt(least);
}

function countUnseen() {
  const unseen = part("unseen");
  const counts = [
    [all(".call[hidden]").length, "call"],
    [all(".warning[hidden]").length + Number(unseen.dataset.warnings), "warning"],
    [Number(unseen.dataset.advice), "suggestion"],
  ];
  const said = counts.filter(([number]) => number).map(([number, noun]) => `${number} ${noun}${number > 1 ? "s" : ""}`);
  unseen.textContent = said.length ? `Not shown: ${said.join(", ")}. Run surgsched replan.` : "";
}

// Hides these items, the last first, until the board fits at this size.
function makeRoom(items, size) {
  fitsAt(size);
  while (items.length && body.offsetHeight > innerHeight) {
    items.pop().hidden = true;
    countUnseen();
  }
}

function spareCalls() {
  const lists = all(".calls").map((list) => all(".call", list).slice(FEWEST_CALLS));
  const places = lists.flatMap((calls) => calls.map((call, place) => ({ call, place })));
  return places.sort((one, other) => one.place - other.place).map(({ call }) => call);
}

// Warnings give way first, then the later calls, and only then readable type. Rooms and dangers never do.
function fitToScreen() {
  for (const item of all(".call, .warning")) item.hidden = false;
  countUnseen();
  body.style.fontSize = "";
  body.classList.remove("brief");
  body.classList.toggle("paged", !isScrolled());
  if (isScrolled()) return;
  const pixel = Math.min(Math.max(innerWidth, innerHeight) / 1920, Math.min(innerWidth, innerHeight) / 1080);
  const columns = pages.length ? getComputedStyle(pages[0]).gridTemplateColumns.split(" ").length : 1;
  const readable = READABLE * pixel;
  const largest = Math.max(readable, Math.min(LARGEST * pixel, innerWidth / columns / TILE_WIDTH));
  const wanted = Math.max(readable, Math.min(WANTED * largest, AMPLE * pixel));
  body.classList.toggle("brief", !fitsAt(wanted)); // one line for a procedure, not two
  makeRoom(all(".warning"), wanted);
  makeRoom(spareCalls(), readable);
  const least = [wanted, readable].find(fitsAt) ?? SMALLEST * pixel;
  enlarge(least, largest);
}

// The page follows from the clock, so that a reload does not send it back to the first.
function turnPage() {
  const isPaged = pages.length > 1 && !isScrolled();
  const current = Math.floor(Date.now() / TURN) % pages.length;
  pages.forEach((page, place) => (page.style.visibility = isPaged && place !== current ? "hidden" : ""));
  part("page").textContent = isPaged ? `page ${current + 1} of ${pages.length}` : "";
}

// Going stale

const minutesSince = (seconds) => Math.floor((Date.now() / 1000 - Number(seconds)) / 60);
const writtenAlarm = part("why").textContent;
let misses = 0;

function lengthOf(minutes) {
  if (minutes < 60) return `${minutes} min`;
  return `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")}`;
}

// A watcher that has died cannot say so, so the page works out its own age.
function whyStale() {
  if (misses >= MOST_MISSES) return "This screen cannot reload the board.";
  if (writtenAlarm) return writtenAlarm;
  return minutesSince(body.dataset.checked) >= STALE ? "This board is no longer being updated." : "";
}

// Returns whether the alarm has changed.
function soundAlarm() {
  const before = part("alarm").textContent;
  const why = whyStale();
  part("why").textContent = why;
  part("alarm").hidden = !why;
  body.classList.toggle("stale", why !== "");
  const age = Math.max(minutesSince(body.dataset.planned), 0);
  if (why && part("age")) part("age").textContent = age ? `, ${lengthOf(age)} ago` : "";
  return part("alarm").textContent !== before;
}

// A reload that failed would leave the browser's error page up for good. So the file is first opened in a
// hidden frame, where this script answers with the time at which it was written.
let probe = null;
let hasEverAnswered = false;

function lookAtFile() {
  if (probe && !hasEverAnswered) return location.reload(); // this browser or server allows no such frame
  if (probe) misses += 1;
  probe?.remove();
  probe = document.createElement("iframe");
  probe.name = PROBE;
  probe.hidden = true;
  const address = new URL(location.href);
  address.searchParams.set("at", Date.now());
  probe.src = address;
  body.append(probe);
}

function hearProbe(message) {
  if (!probe || message.source !== probe.contentWindow) return;
  probe.remove();
  probe = null;
  hasEverAnswered = true;
  misses = 0;
  if (message.data !== body.dataset.checked) location.reload();
}

function tick() {
  turnPage();
  if (soundAlarm()) fitToScreen();
}

if (window.name === PROBE) {
  parent.postMessage(body.dataset.checked, "*");
} else {
  turnPage();
  soundAlarm();
  fitToScreen();
  addEventListener("resize", fitToScreen);
  addEventListener("message", hearProbe);
  lookAtFile();
  setInterval(lookAtFile, RELOAD);
  setInterval(tick, 1000);
}
