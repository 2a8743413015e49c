// Sphinx finds the pages. This ranks them by their prose, which search.py puts in Search.prose, and quotes from it.
(() => {
  const stemmer = new Stemmer();
  const words = (text) =>
    [...text.matchAll(/[\p{L}\p{N}_]+/gu)].map((word) => ({ stem: stemmer.stemWord(word[0].toLowerCase()), at: word.index }));
  const places = (found, stems) => found.filter((_, n) => stems.every((stem, k) => found[n + k]?.stem === stem));

  // As in BM25, each further mention adds less, and a long page needs more of them.
  const saturated = (count, length) => count / (count + 2 + length / 400);

  const read = (name, phrase, terms) => {
    const sections = (Search.prose[name] ?? []).map((section) => {
      const [title, body] = [words(section.heading), words(section.text)];
      const hits = places(body, phrase);
      const singles = terms.map((term) => places(body, [term]));
      const titled = places(title, phrase).length > 0;
      const weight = 100 * titled + 10 * hits.length + singles.filter((own) => own.length).length;
      const at = (hits[0] ?? singles.find((own) => own.length)?.[0])?.at ?? 0;
      return { ...section, length: body.length, hits, singles, titled, weight, at };
    });
    const total = (count) => sections.reduce((sum, section) => sum + count(section), 0);
    const length = total((section) => section.length);
    const each = terms.map((_, n) => saturated(total((section) => section.singles[n].length), length));
    // A page's title and its first sentences say what it is about.
    const opening = words(sections[0] ? `${sections[0].heading}. ${sections[0].text}` : "").slice(0, 60);
    const introduced = terms.every((term) => places(opening, [term]).length);
    const score =
      (sections[0]?.titled ? 20 : sections.some((section) => section.titled) ? 5 : 0) +
      (introduced ? 20 : 0) +
      40 * saturated(total((section) => section.hits.length), length) +
      20 * Math.min(1, ...each);
    return { score, best: sections.reduce((best, section) => (section.weight > best.weight ? section : best), sections[0]) };
  };

  const quote = ({ text, at }) => {
    const sentence = text.lastIndexOf(". ", at) + 1;
    const from = at - sentence < 140 ? sentence : text.indexOf(" ", at - 100);
    const to = text.indexOf(" ", from + 240);
    return (from > sentence ? "…" : "") + (to < 0 ? text.slice(from) : `${text.slice(from, to)} …`).trim();
  };

  Search.query = (query) => {
    const parsed = Search._parseQuery(query);
    const [, terms, , highlighted] = parsed;
    const phrase = words(query).map((word) => word.stem);
    const results = new Map();
    for (const [name, title, anchor, kind] of Search._performSearch(...parsed)) {
      if (kind) {
        // An entry of the Python reference leads only if it is the very name that was asked for.
        const asked = `.${title}`.toLowerCase().endsWith(`.${query.trim().toLowerCase().replace(/^uc\./, "")}`);
        results.set(title, { title, link: `${name}.html${anchor}`, text: kind, score: asked ? 100 : 1 });
      } else if (!results.has(name)) {
        const { score, best } = read(name, phrase, [...terms]);
        const [top] = Search.prose[name] ?? [];
        const within = best && best.anchor !== top.anchor;
        results.set(name, {
          title: within ? `${top.heading} › ${best.heading}` : (top?.heading ?? title),
          link: `${name}.html${within ? `#${best.anchor}` : ""}`,
          text: best ? quote(best) : "",
          score,
        });
      }
    }
    for (const { title, link, text } of [...results.values()].sort((a, b) => b.score - a.score)) {
      const item = Search.output.appendChild(document.createElement("li"));
      item.append(Object.assign(document.createElement("a"), { href: link, textContent: title }));
      item.append(Object.assign(document.createElement("p"), { className: "context", textContent: text }));
      highlighted.forEach((term) => _highlightText(item.lastChild, term, "highlighted"));
    }
    _finishSearch(results.size);
  };
})();
