// Conveniences only: every page works without this script.

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !window.confirm(question)) event.preventDefault();
  delete event.target.dataset.typed;
});

document.addEventListener("click", async ({ target }) => {
  if (target.dataset.copies) {
    const input = document.getElementById(target.dataset.copies);
    input.select();
    await navigator.clipboard?.writeText(input.value);
    target.textContent = navigator.clipboard ? "Copied" : "Press Ctrl+C";
  }
  if (target.dataset.clears) {
    target.form.querySelectorAll(target.dataset.clears).forEach((input) => (input.value = ""));
  }
});

// A part of a form with `data-when="name=value"` shows only while that field has that value.
function showWhatApplies() {
  document.querySelectorAll("[data-when]").forEach((part) => {
    const [name, value] = part.dataset.when.split("=");
    part.hidden = !value.split("|").includes(part.closest("form").elements[name].value);
  });
}
document.addEventListener("change", showWhatApplies);
showWhatApplies();

// The month grid has links to other years and fuels. Following one must not drop typed values unasked.
document.addEventListener("input", ({ target }) => {
  if (target.form && "guardsTyping" in target.form.dataset) target.form.dataset.typed = "";
});
window.addEventListener("beforeunload", (event) => {
  if (document.querySelector("form[data-typed]")) event.preventDefault();
});

// A block of cells from a spreadsheet fills the grid from the cell that it is pasted into.
document.addEventListener("paste", (event) => {
  const first = event.target.closest?.("[data-takes-paste] td");
  const text = event.clipboardData.getData("text").replace(/\r?\n$/, "");
  if (!first || !/[\t\n]/.test(text)) return;
  event.preventDefault();
  const rows = [...first.closest("tbody").rows].slice(first.parentElement.sectionRowIndex);
  const columnsOf = (row) => [...row.cells].flatMap((cell) => Array(cell.colSpan).fill(cell));
  const left = columnsOf(rows[0]).indexOf(first);
  let dropped = 0;
  text.split(/\r?\n/).forEach((line, down) => {
    line.split("\t").forEach((value, across) => {
      const input = rows[down] && columnsOf(rows[down])[left + across]?.querySelector("input");
      if (input) input.value = value.trim();
      else if (value.trim()) dropped += 1;
    });
  });
  event.target.form.dataset.typed = "";
  if (dropped) window.alert(`${dropped} of the pasted values found no open cell and were left out.`);
});

// A drop zone lights up under dragged files, and lists the files that it holds.
for (const type of ["dragenter", "dragleave", "drop"]) {
  document.addEventListener(type, ({ target }) => target.closest?.(".drop")?.classList.toggle("over", type === "dragenter"));
}
document.addEventListener("change", ({ target }) => {
  const names = [...(target.files ?? [])].map((file) => file.name);
  const lines = names.length > 12 ? [...names.slice(0, 10), `and ${names.length - 10} more`] : names;
  const items = lines.map((textContent) => Object.assign(document.createElement("li"), { textContent }));
  target.closest(".drop")?.querySelector("ul").replaceChildren(...(names.length > 1 ? items : []));
});

// A form with `data-refreshes` has htmx replace its part of the page after each change. What is scrolled stays
// scrolled, and what is open stays open. An answer that would wipe out a later change is dropped.
let changedSinceRequest = false;
let restoreView = () => {};
document.addEventListener("input", ({ target }) => {
  if (target.closest("[data-refreshes]") && !target.closest("[hx-preserve]")) changedSinceRequest = true;
});
document.addEventListener("htmx:beforeRequest", () => (changedSinceRequest = false));
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (changedSinceRequest) detail.shouldSwap = false;
  // The answer is another page, for example because the session has ended.
  const isScreen = detail.requestConfig.elt.matches("[data-refreshes][hx-select]");
  if (detail.shouldSwap && isScreen && !detail.serverResponse.includes(`id="${detail.target.id}"`)) {
    detail.shouldSwap = false;
    window.location.reload();
  }
  const scrolled = [...document.querySelectorAll("[data-keeps-scroll]")].map(({ id, scrollLeft }) => [id, { scrollLeft }]);
  const opened = [...document.querySelectorAll("details[id][open]")].map(({ id }) => [id, { open: true }]);
  const focused = document.activeElement.id;
  const top = document.activeElement.closest(".mapped")?.getBoundingClientRect().top;
  restoreView = () => {
    [...opened, ...scrolled].forEach(([id, state]) => Object.assign(document.getElementById(id) ?? {}, state));
    const field = focused && document.getElementById(focused);
    if (!field) return;
    field.focus({ preventScroll: true });
    // The questions above a table grow and shrink, and the table must stay under the pointer.
    if (top !== undefined) window.scrollBy(0, field.closest(".mapped").getBoundingClientRect().top - top);
  };
});
document.addEventListener("htmx:afterSwap", () => restoreView());

// Once a poll has asked for a reload, polling ends. A second reload would cut off the page that has the job's message.
document.addEventListener("htmx:beforeOnLoad", ({ detail }) => {
  if (detail.xhr.getResponseHeader("HX-Refresh")) {
    document.addEventListener("htmx:beforeRequest", (event) => event.preventDefault());
  }
});

// A row of tabs that is wider than a phone scrolls, and starts with the current one in sight.
const tabsInSight = new ResizeObserver((rows) => {
  for (const { target: row } of rows) {
    const tab = row.querySelector("[aria-current]");
    if (tab) row.scrollLeft = tab.offsetLeft + (tab.offsetWidth - row.offsetWidth) / 2;
  }
});
document.querySelectorAll(".tabs").forEach((row) => tabsInSight.observe(row));
