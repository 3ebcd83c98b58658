// Builds the page from its data, and draws the figures whenever its width changes.

const main = document.querySelector("main");
try {
  const folders = JSON.parse(document.getElementById("data").textContent);
  const pages = { run: runPage, ensemble: ensemblePage, fit: fitPage };
  const parts = folders.length > 1 ? comparisonPage(folders) : pages[folders[0].kind](folders[0]);
  main.replaceChildren(...parts.flat().filter(Boolean));
  let drawnWidth = 0;
  const draw = () => {
    if (main.clientWidth === drawnWidth) return;
    drawnWidth = main.clientWidth;
    main.querySelectorAll("figure").forEach((element) => element.redraw());
  };
  draw();
  addEventListener("resize", draw);
} catch (error) {
  main.prepend(warnings([`This report could not be drawn, perhaps as its folder's files were edited: ${error.message}`]));
  throw error;
}
