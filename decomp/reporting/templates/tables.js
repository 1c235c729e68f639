"use strict";
// A table that is wider than its place shows each row as a block, with the column's heading beside each value.
{
  const PAPER_PIXELS = 660; // Between the margins of A4, less a section's padding.
  const tables = [...document.querySelectorAll("table")].filter((table) => table.tHead);
  const root = document.documentElement;

  function copyHeadings(table) {
    const headings = [...table.tHead.rows[0].cells].flatMap((cell) => [cell.textContent.trim(), ...Array(cell.colSpan - 1).fill("")]);
    for (const cell of table.querySelectorAll("td")) {
      cell.dataset.heading ??= headings[cell.cellIndex] ?? "";
      cell.classList.toggle("blank", !cell.children.length && !cell.textContent.trim());
    }
  }

  function fit(table) {
    table.classList.remove("stacked");
    const room = root.classList.contains("printing") ? PAPER_PIXELS : roomFor(table);
    table.style.width = "min-content";
    const needed = table.offsetWidth;
    table.style.width = "";
    table.classList.toggle("stacked", needed > room);
  }

  function roomFor(table) {
    const style = getComputedStyle(table.parentElement);
    return table.parentElement.clientWidth - parseFloat(style.paddingLeft) - parseFloat(style.paddingRight);
  }

  const stackable = tables.filter((table) => !table.matches("#timeline, .shift table")); // These have their own narrow form.
  const fitAll = () => stackable.forEach(fit);
  tables.forEach(copyHeadings);
  fitAll();
  window.addEventListener("resize", fitAll);
  document.addEventListener("toggle", fitAll, true);
  for (const type of ["beforeprint", "afterprint"]) {
    window.addEventListener(type, () => {
      root.classList.toggle("printing", type === "beforeprint");
      fitAll();
    });
  }
}
