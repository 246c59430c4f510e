/** Runs in the page. Finds what sticks out sideways, and text below WCAG's contrast of 4.5. */
export function measureLook() {
  function luminance(colour) {
    const [red, green, blue] = colour.match(/[\d.]+/g).map((part) => {
      const share = colour.startsWith("color(") ? Number(part) : part / 255;
      return share <= 0.04045 ? share / 12.92 : ((share + 0.055) / 1.055) ** 2.4;
    });
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
  }

  function behind(element) {
    const colour = getComputedStyle(element).backgroundColor;
    return colour === "rgba(0, 0, 0, 0)" ? behind(element.parentElement) : luminance(colour);
  }

  function contrast(element) {
    const pair = [luminance(getComputedStyle(element).color), behind(element)];
    return (Math.max(...pair) + 0.05) / (Math.min(...pair) + 0.05);
  }

  const shown = [...document.querySelectorAll("body *")].filter((one) => one.checkVisibility());
  const hasText = (one) => [...one.childNodes].some((node) => node.nodeValue?.trim());
  const texts = (elements) => elements.map((one) => one.textContent);
  const { clientWidth, scrollWidth } = document.documentElement;
  return {
    width: scrollWidth,
    background: behind(document.body),
    tooWide: texts(shown.filter((one) => one.getBoundingClientRect().right > clientWidth)),
    faint: texts(shown.filter((one) => hasText(one) && contrast(one) < 4.5)),
  };
}
