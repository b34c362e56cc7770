// Lists what a reader would find wrong in each frame of this page, as JSON in its body.
function faults(page) {
  const found = [];
  const inert = "script, img, a, link, iframe, object, image, use, b";
  for (const element of page.querySelectorAll(inert)) found.push("holds " + element.outerHTML);
  if (page.documentElement.scrollWidth > page.documentElement.clientWidth) found.push("too wide");
  for (const svg of page.querySelectorAll("svg")) {
    const whole = svg.getBoundingClientRect();
    const name = svg.getAttribute("aria-label");
    if (svg.querySelector(".data").getBoundingClientRect().width < 50) found.push(name + ": empty");
    const texts = [...svg.querySelectorAll("text")].filter((text) => text.textContent);
    const boxes = texts.map((text) => text.getBoundingClientRect());
    boxes.forEach((box, i) => {
      if (box.left < whole.left || box.right > whole.right || box.top < whole.top ||
          box.bottom > whole.bottom) {
        found.push(`${name}: cuts off ${texts[i].textContent}`);
      }
      boxes.slice(0, i).forEach((other, j) => {
        const across = Math.min(box.right, other.right) - Math.max(box.left, other.left);
        const down = Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top);
        if (across > 1 && down > 1) {
          found.push(`${name}: ${texts[i].textContent} covers ${texts[j].textContent}`);
        }
      });
    });
  }
  return found;
}

window.onload = () => {
  const pages = [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => ({
    faults: faults(page),
    figures: page.querySelectorAll("figure svg").length,
    text: page.body.textContent,
  }));
  document.body.textContent = JSON.stringify(pages);
};
