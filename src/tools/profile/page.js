// The page reads without this. It adds zooming to the flame graph, and readings to the charts.

/** @param {Element} box */
function zoom(box) {
  for (const other of document.querySelectorAll("#flame .zoomed")) other.classList.remove("zoomed");
  /** @type {Element | null | undefined} */
  let outer = box;
  for (; outer?.closest("#flame"); outer = outer.parentElement?.closest("[style]")) {
    outer.classList.add("zoomed");
  }
}

for (const button of document.querySelectorAll("#flame button")) {
  button.addEventListener("click", () => button.parentElement && zoom(button.parentElement));
}

const charts = [...document.querySelectorAll("figure")].map((figure) => ({
  figure,
  readings: (figure.dataset.readings ?? "").split(";").map((reading) => reading.split("=")),
}));

/** @param {number | null} x The place in the run, from 0 to 1000. */
function read(x) {
  for (const { figure, readings } of charts) {
    const reading = x === null ? null : (readings.find(([end]) => Number(end) >= x) ?? readings.at(-1));
    const output = figure.querySelector("output");
    if (output) output.textContent = reading?.[1] ?? "";
  }
}

for (const { figure } of charts) {
  figure.addEventListener("pointermove", (event) => {
    const { left, width } = figure.getBoundingClientRect();
    read((1000 * (event.clientX - left)) / width);
  });
  figure.addEventListener("pointerleave", () => read(null));
}
