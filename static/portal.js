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
