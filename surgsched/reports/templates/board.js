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
