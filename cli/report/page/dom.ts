/// <reference lib="dom" />

export type Child = Node | string | false | undefined;

/** Makes an element from `tag.class.class`. A string always becomes a text node, never markup. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  selector: Tag | `${Tag}.${string}`,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const [tag, ...classes] = selector.split('.');
  const element = Object.assign(document.createElement(tag as Tag), properties);
  element.classList.add(...classes);
  fill(element, ...children);
  return element;
}

export function fill(element: Element, ...children: Child[]): void {
  element.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
}

export function notice(tone: 'info' | 'warning' | 'failed', ...children: Child[]): HTMLElement {
  return h(`p.notice.${tone}`, {}, ...children);
}

export function scrollingTable(headings: readonly Child[], body: HTMLElement): HTMLElement {
  return h('div.scroller', { tabIndex: 0 }, h('table', {}, h('thead', {}, h('tr', {}, ...headings)), body));
}

export function legend(entries: readonly { name: string; color: string }[]): HTMLElement {
  const items = entries.map(({ name, color }) => {
    const swatch = h('i');
    swatch.style.background = color;
    return h('li', {}, swatch, name);
  });
  return h('ul.legend', {}, ...items);
}

/** A box whose content is drawn again whenever its width changes. */
export function fitted(draw: (width: number) => Node): HTMLElement {
  const box = h('div.fitted');
  let drawnAt = 0;
  const redraw = (): void => {
    if (box.clientWidth === drawnAt || box.clientWidth === 0) return;
    drawnAt = box.clientWidth;
    box.replaceChildren(draw(drawnAt));
  };
  // Drawing changes the box's height, which must not happen inside the observer's own call.
  new ResizeObserver(() => requestAnimationFrame(redraw)).observe(box);
  queueMicrotask(redraw);
  return box;
}
