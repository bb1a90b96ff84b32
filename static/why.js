// "Why this number": a figure opens its tree in the side panel of shell.js, and each step unfolds in place.
// Every link here leads to a whole page, so nothing depends on this script.

const EXPLANATION = /\/why\/\d+\/$/;

function prepareTree(part) {
  for (const node of part.querySelectorAll(".why .node, .step .node")) node.ariaExpanded ??= "false";
  for (const excerpt of part.querySelectorAll("[data-excerpt]:empty")) showExcerpt(excerpt);
}

async function showExcerpt(place) {
  const sheet = await fetchPart(place.dataset.excerpt, ".excerpt").catch(() => null);
  if (!sheet) return;
  const cell = sheet.querySelector("#cell");
  // A tree may show several cells, and an id must be unique.
  cell?.removeAttribute("id");
  place.replaceChildren(sheet);
  if (cell) sheet.scrollLeft = cell.offsetLeft + cell.offsetWidth / 2 - sheet.clientWidth / 2;
  if (place.closest("li > .step")) place.scrollIntoView({ block: "nearest" });
}

// If a part cannot be had, its whole page says why, for example that the session has ended.
async function partOrPage(address, selector) {
  const part = await fetchPart(address, selector).catch(() => null);
  if (!part) location.assign(address);
  return part;
}

async function toggleStep(node) {
  if (node.ariaBusy) return;
  if (!node.nextElementSibling) {
    node.ariaBusy = "true";
    const step = await partOrPage(node.href, ".step");
    node.ariaBusy = null;
    if (!step) return;
    node.after(step);
    prepareTree(step);
  }
  const opens = node.ariaExpanded !== "true";
  node.ariaExpanded = String(opens);
  node.nextElementSibling.hidden = !opens;
  // The step comes into view as far as it can without pushing its own heading out.
  if (opens) node.parentElement.scrollIntoView({ block: "nearest" });
}

// Show another page of a long list, or the rows that a filter leaves.
async function replaceList(list, address, focused) {
  const fresh = await partOrPage(address, `[data-list="${list.dataset.list}"]`);
  if (!fresh) return;
  list.replaceWith(fresh);
  prepareTree(fresh);
  (fresh.querySelector(focused) ?? fresh.querySelector(".node"))?.focus();
}

// This runs before the listener of shell.js, which opens the links that it marks.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (!link || link.target || !isPlainClick(event)) return;
  if (link.matches(".why .node")) {
    event.preventDefault();
    toggleStep(link);
  } else if (link.matches("[data-list] a[rel]")) {
    event.preventDefault();
    replaceList(link.closest("[data-list]"), link.href, `a[rel=${link.rel}]`);
  } else if (EXPLANATION.test(link.pathname) && !link.closest(".why, .why-above")) {
    link.dataset.panel = "";
  }
}, true);

document.addEventListener("submit", (event) => {
  const list = event.target.closest(".why [data-list]");
  if (!list) return;
  event.preventDefault();
  replaceList(list, `${event.target.action}?${new URLSearchParams(new FormData(event.target))}`, "[type=search]");
});

// The arrow keys move as in any tree.
document.addEventListener("keydown", (event) => {
  if (!isPlainClick(event)) return;
  // A panel that has just opened holds the focus itself, and Down enters its tree.
  const first = event.key === "ArrowDown" && event.target.id === "panel" && event.target.querySelector(".why .node");
  if (first) {
    event.preventDefault();
    first.focus();
    return;
  }
  const node = event.target.closest(".why .node");
  if (!node) return;
  const shown = [...node.closest(".why").querySelectorAll(".node")].filter((other) => other.offsetParent);
  const move = (by) => shown[shown.indexOf(node) + by]?.focus();
  const isOpen = node.ariaExpanded === "true";
  const action = {
    ArrowDown: () => move(1),
    ArrowUp: () => move(-1),
    ArrowRight: () => (isOpen ? node.nextElementSibling.querySelector(".node")?.focus() : toggleStep(node)),
    ArrowLeft: () => (isOpen ? toggleStep(node) : node.closest("li > .step")?.previousElementSibling.focus()),
    " ": () => toggleStep(node),
  }[event.key];
  if (!action) return;
  event.preventDefault();
  action();
});

document.addEventListener("panel:opened", ({ target }) => prepareTree(target));
prepareTree(document);
