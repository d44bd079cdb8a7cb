// A watcher that has died cannot say so, so the page works out its own age each time that it reloads.
const alarm = document.getElementById("alarm");
const minutesSince = (seconds) => Math.floor((Date.now() / 1000 - Number(seconds)) / 60);
if (minutesSince(alarm.dataset.checked) >= 3) {
  const line = document.createElement("p");
  const age = alarm.dataset.planned ? ` The plan shown is ${minutesSince(alarm.dataset.planned)} minutes old.` : "";
  line.textContent = `This board is no longer being updated.${age}`;
  alarm.replaceChildren(line, ...[...alarm.children].slice(1));
  alarm.hidden = false;
}

// Nobody scrolls a wall, so the type is made as large as keeps all of it on the screen.
const wall = document.getElementById("wall");
const panes = document.getElementById("panes");
const calls = document.getElementById("calls");
const rooms = document.getElementById("rooms");
const advice = document.getElementById("advice");
const overflow = document.getElementById("overflow");
const labels = wall.querySelectorAll(".case span");
const SMALLEST = 11; // pixels
const SCREEN_IN_LINES = 42; // so that a quiet day is not drawn absurdly large

function fits() {
  const isTooWide = [wall, calls, rooms].some((part) => part.scrollWidth > part.clientWidth + 1);
  return !isTooWide && panes.offsetTop + panes.offsetHeight < innerHeight;
}

// Returns the largest size of type, from `least` up, at which this part lets the wall fit; and sets it.
function enlarge(part, least) {
  let most = Math.max(least, innerHeight / SCREEN_IN_LINES);
  while (most - least > 0.25) {
    const middle = (least + most) / 2;
    part.style.fontSize = `${middle}px`;
    if (fits()) least = middle;
    else most = middle;
  }
  part.style.fontSize = `${least}px`;
  return least;
}

// An id that has lost its last digit is another case's, so in a short bar it is drawn smaller.
function keepIdWhole(label) {
  const id = document.createRange();
  id.selectNode(label.firstChild);
  const size = parseFloat(getComputedStyle(label).fontSize);
  const needed = id.getBoundingClientRect().width + size / 2;
  if (needed > label.clientWidth) label.style.fontSize = `${(size * label.clientWidth) / needed}px`;
}

function fitToScreen() {
  for (const part of [wall, calls, rooms, ...labels]) part.style.fontSize = "";
  overflow.hidden = true;
  calls.append(advice);
  if (getComputedStyle(panes).display !== "flex") return; // a phone, which is scrolled
  const withAdviceUnderCalls = enlarge(wall, SMALLEST);
  rooms.append(advice);
  if (enlarge(wall, SMALLEST) < withAdviceUnderCalls) calls.append(advice);
  const size = enlarge(wall, SMALLEST);
  overflow.hidden = fits();
  enlarge(calls, size);
  enlarge(rooms, size);
  labels.forEach(keepIdWhole);
}

fitToScreen();
addEventListener("resize", fitToScreen);
