// The ledger's filters, which its address can also set: ledger.html?paper=ayadi&verdict=fails
function filterLedger(ledger) {
  const form = ledger.querySelector("form");
  const rows = [...ledger.querySelectorAll("tbody tr")];
  const selects = [...form.querySelectorAll("select")];
  const apply = () => {
    const chosen = selects.filter((select) => select.value);
    for (const row of rows) row.hidden = chosen.some((s) => row.dataset[s.name] !== s.value);
    for (const paper of ledger.querySelectorAll(".lv-paper")) {
      paper.hidden = !paper.querySelector("tbody tr:not([hidden])");
    }
    const shown = rows.filter((row) => !row.hidden).length;
    form.querySelector("output").value = `${shown} of ${rows.length} shown`;
    return new URLSearchParams(chosen.map((s) => [s.name, s.value]));
  };
  const asked = new URLSearchParams(location.search);
  for (const select of selects) select.value = asked.get(select.name) ?? "";
  apply();
  form.addEventListener("change", () => history.replaceState(null, "", `?${apply()}`));
}

// A browser would wrap a comma or a full stop away from the formula before it.
function keepPunctuation(formula) {
  const next = formula.nextSibling;
  const marks = next?.nodeType === Node.TEXT_NODE && next.data.match(/^[,.;:)]+/);
  if (marks) formula.append(next.splitText(marks[0].length).previousSibling);
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll("span.math").forEach(keepPunctuation);
  const ledger = document.getElementById("lv-ledger");
  if (ledger) filterLedger(ledger);
});
