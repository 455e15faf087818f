(() => {
  const sheets = [...document.querySelectorAll("article")];
  const [series, model] = ["series", "model"].map((id) => document.getElementById(id));
  if (!series) return;

  function show() {
    const own = sheets.filter((sheet) => sheet.dataset.series === series.value);
    const shown = own.find((sheet) => sheet.dataset.model === model.value) ?? own[0];
    model.replaceChildren(...own.map((sheet) => new Option(sheet.dataset.model, sheet.dataset.model, false, sheet === shown)));
    model.parentElement.hidden = own.length === 1;
    for (const sheet of sheets) sheet.hidden = sheet !== shown;
  }

  function choose() {
    show();
    drawVisible();
  }

  series.addEventListener("change", choose);
  model.addEventListener("change", choose);
  // The overview lists the series in the order of the menu, which may stop short.
  for (const [index, row] of [...document.querySelectorAll("#overview tbody tr")].slice(0, series.length).entries()) {
    const link = Object.assign(document.createElement("a"), { href: "#", textContent: row.cells[0].textContent });
    link.addEventListener("click", () => {
      series.selectedIndex = index;
      choose();
    });
    row.cells[0].replaceChildren(link);
  }
  show();
})();
