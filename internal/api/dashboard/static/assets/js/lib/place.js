// Keeps a page's search in the URL's fragment, so that Back and a copied link return to it.

const search = () => new URLSearchParams(location.hash.split("?")[1]);

export const recall = (name) => search().get(name) ?? "";

/** Takes [name, text] pairs. An empty text forgets its name. */
export function remember(pairs) {
  const kept = search();
  for (const [name, text] of pairs) {
    if (text) kept.set(name, text);
    else kept.delete(name);
  }
  const [route] = location.hash.split("?");
  history.replaceState(null, "", `${route || "#/"}${kept.size > 0 ? `?${kept}` : ""}`);
}

/** A link to another page, with this page's search. */
export const withSearch = (route) => `${route}?${search()}`.replace(/\?$/, "");
