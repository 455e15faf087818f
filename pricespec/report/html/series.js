// One choice of series, from any list or from the table, applies to every figure of one series.
(() => {
  const section = (title) => [...document.querySelectorAll("section")].find((each) => each.querySelector("h2").textContent === title);
  const figures = section("Each series");
  const lists = [...(figures?.querySelectorAll("select") ?? [])];
  if (!lists.length) return;

  function choose(index) {
    for (const list of lists.filter((list) => list.selectedIndex !== index)) {
      list.selectedIndex = index;
      list.dispatchEvent(new Event("change"));
    }
  }

  for (const list of lists) list.addEventListener("change", () => choose(list.selectedIndex));
  const places = new Map([...lists[0].options].map((option, index) => [option.textContent, index]));
  for (const cell of section("Series, worst first").querySelectorAll("td:first-child")) {
    if (!places.has(cell.textContent)) continue;
    const link = Object.assign(document.createElement("a"), { href: `#${figures.id}`, textContent: cell.textContent });
    link.addEventListener("click", () => choose(places.get(link.textContent)));
    cell.replaceChildren(link);
  }
})();
