// Hands the page's figures to Vega and its tables to DataTables. Both are packed in the page.

async function unpacked(id) {
  const letters = atob(document.getElementById(id).textContent);
  const bytes = Uint8Array.from(letters, (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).text();
}

async function library(id) {
  const source = new Blob([await unpacked(id)], { type: "text/javascript" });
  return import(URL.createObjectURL(source));
}

function addChoice(table, index, heading, bar) {
  const texts = table.column(index, { order: "index" }).nodes().toArray();
  const choices = texts
    .toSorted((a, b) => (a.dataset.order ?? 0) - (b.dataset.order ?? 0))
    .map((cell) => cell.textContent);
  const distinct = [...new Set(choices)];
  if (distinct.length < 2) return;
  const select = document.createElement("select");
  select.append(new Option("all", ""), ...distinct.map((text) => new Option(text, text)));
  select.onchange = () => {
    const wanted = (_text, _row, row) => !select.value || texts[row].textContent === select.value;
    table.column(index).search(wanted).draw();
  };
  const label = document.createElement("label");
  label.append(heading, " ", select);
  bar.append(label);
}

async function showTables() {
  const style = document.createElement("style");
  style.textContent = await unpacked("datatables-style");
  document.head.prepend(style);
  const { jQuery } = await library("datatables");
  for (const element of document.querySelectorAll("table.sortable")) {
    const headings = [...element.tHead.rows[0].cells];
    const bar = document.createElement("p");
    bar.className = "choices";
    element.parentElement.before(bar);
    const rows = element.tBodies[0].rows.length;
    const length = element.id === "findings" ? 10 : 25;
    const [long, filtered] = [rows > length, rows > 8 || element.id === "cells"];
    const table = jQuery(element).DataTable({
      order: [],
      paging: long,
      searching: filtered,
      info: filtered,
      pageLength: length,
      autoWidth: false,
      layout: { topStart: "search", topEnd: long ? "pageLength" : null },
    });
    headings.forEach((heading, index) => {
      if (filtered && "choice" in heading.dataset) addChoice(table, index, heading.textContent, bar);
    });
  }
}

async function showFigures() {
  await library("vega");
  const saving = { export: true, source: false, compiled: false, editor: false };
  const actions = document.getElementById("no-files") ? saving : false;
  for (const [name, spec] of Object.entries(JSON.parse(await unpacked("figures")))) {
    const options = { mode: "vega-lite", renderer: "svg", actions, downloadFileName: name };
    const { view } = await vegaEmbed(`#figure-${name}`, spec, options);
    await view.signal("hovering", true).runAsync();
  }
}

await Promise.all([showTables(), showFigures()]);
document.body.dataset.ready = "true";
