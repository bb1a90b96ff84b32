// On a phone, a table of words that does not fit becomes a list of records, with each heading above its value.
// A table of figures, and one that mirrors a spreadsheet, keeps its columns and scrolls.
(() => {
  const phone = matchMedia("screen and (max-width: 640px)");
  const KEEPS_COLUMNS = ".sheet, .calendar, .mapped table, #board table, .month-end, .month-end table, [data-takes-paste]";
  // A cell with more letters than this is a sentence, which needs more than so many pixels.
  const [SHORT, ROOM] = [36, 150];
  const isSentence = (cell) => cell.innerText.trim().length > SHORT && !cell.querySelector("select");

  function shouldStack(table) {
    if (table.matches(KEEPS_COLUMNS) || table.tHead?.rows.length !== 1 || !table.tHead.offsetHeight) return false;
    const headings = [...table.tHead.rows[0].cells];
    if (headings.filter((heading) => heading.matches(".number")).length * 2 > headings.length) return false;
    if (table.offsetWidth > table.parentElement.offsetWidth) return true;
    return headings.length > 2 && [...table.querySelectorAll("td")].some((cell) => cell.offsetWidth < ROOM && isSentence(cell));
  }

  function label(table) {
    const labels = [...table.tHead.rows[0].cells].map((heading) =>
      [...heading.childNodes].every((node) => node.matches?.(".unseen")) ? "" : heading.innerText.trim().replace("\n", ", "),
    );
    const cells = [...table.querySelectorAll(":scope > :is(tbody, tfoot) > tr > *")];
    // Reading comes before writing, so that the browser lays the page out only once.
    const sentences = new Set(cells.filter(isSentence));
    let column = 0;
    for (const cell of cells) {
      if (!cell.cellIndex) column = 0;
      if (cell.colSpan === 1 && labels[column]) cell.dataset.label = labels[column];
      cell.classList.toggle("sentence", sentences.has(cell));
      column += cell.colSpan;
    }
  }

  function arrange() {
    if (!phone.matches) return;
    const tables = [...document.querySelectorAll(".scroll > table:not(.stacked)")].filter(shouldStack);
    tables.forEach(label);
    tables.forEach((table) => table.classList.add("stacked"));
  }

  let width = innerWidth;
  addEventListener("resize", () => {
    if (width === innerWidth) return;
    width = innerWidth;
    document.querySelectorAll(".stacked").forEach((table) => table.classList.remove("stacked"));
    arrange();
  });
  for (const type of ["DOMContentLoaded", "htmx:afterSettle", "panel:opened", "toggle"]) document.addEventListener(type, arrange, true);
  document.fonts.addEventListener("loadingdone", arrange);
})();
