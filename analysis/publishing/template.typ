// The look of the PDF. The text that follows this template calls its functions.

#let ink = rgb("#0b4f8a")
#let sans = "Roboto"

// The page says which table goes on. If the table asked for its own page, Typst would lay it out
// twice, and keep both.
#let open-table = state("open table", "")
#let continued = context if open-table.get() != "" {
  place(dx: 2.4cm, dy: 1.95cm, text(9.5pt)[*Table #open-table.get()* continues on this page.])
}

#let manuscript(title, authors, byline, cover, summary, body) = {
  set document(title: title, author: authors, date: datetime.today())
  set page(paper: "us-letter", background: continued, margin: (x: 2.4cm, top: 2.4cm, bottom: 2.4cm))
  set text(font: ("Libertinus Serif", sans), size: 11pt, lang: "en", region: "CA")
  set par(justify: true, spacing: 0.95em, leading: 0.58em)
  set smartquote(enabled: false)
  show link: set text(ink)
  show quote.where(block: true): set block(above: 1em, below: 1em)
  show raw: set text(size: 0.95em)
  show heading: set text(font: sans, ink, weight: "medium", hyphenate: false)
  show heading: set par(justify: false)
  show heading.where(level: 1): set text(size: 19pt)
  show heading.where(level: 1): set block(above: 0pt, below: 0.6em)
  show heading.where(level: 2): set text(size: 15pt)
  show heading.where(level: 2): set block(above: 1.8em, below: 0.9em)
  show heading.where(level: 3): set text(size: 12pt)
  show heading.where(level: 3): set block(above: 1.5em, below: 0.8em)
  show heading.where(level: 4): set text(size: 10.5pt, black)
  // The summary shares the title's page, so that the answer is the first thing seen.
  let brief = summary != none
  page(numbering: if brief { "i" }, margin: if brief { (x: 2.4cm, y: 2cm) } else { 2.4cm }, {
    {
      set par(justify: false)
      if not brief { v(if cover.fields().at("children", default: ()).len() > 3 { 16% } else { 28% }) }
      // A heading, since those of a tagged PDF must start from the first level.
      show heading.where(level: 1): set text(size: if brief { 21pt } else { 26pt })
      show heading.where(level: 1): set block(below: if brief { 0.5em } else { 1em })
      heading(level: 1, outlined: false, title)
      line(length: 100%, stroke: 1pt + ink)
      set text(size: 9.5pt) if brief
      let size = if brief { 10.5pt } else { 13pt }
      let lines = byline.map(entry => block(above: 0.9em, par(text(size: size, entry))))
      lines.slice(0, -1).join()
      block(above: 1em, cover)
      lines.last()
    }
    show heading.where(level: 2): set block(above: 1.1em, below: 0.7em)
    set text(size: 10.5pt)
    summary
  })
  set page(numbering: "i")
  body
}

// What is repeated from page to page is hidden from screen readers, and so may hold no link.
#let unlinked(body) = {
  show link: it => it.body
  body
}

#let main-matter(body) = {
  set page(numbering: "1", header: context {
    let chapters = query(heading.where(level: 2))
    let begun = chapters.filter(chapter => (
      chapter.location().page() < here().page()
        or chapter.location().page() == here().page() and chapter.location().position().y < 5cm
    ))
    if begun != () and counter(page).get().first() > 1 {
      show footnote: none
      align(right, text(font: sans, size: 8pt, luma(90), unlinked(begun.last().body)))
    }
  })
  counter(page).update(1)
  body
}

#let horizontalrule = line(length: 100%, stroke: 0.4pt)  // pandoc calls it
#let mark(name) = [#metadata(none)#label(name)]
#let goto(name, body) = link(label(name), body)

#let spoken(alt, formula) = {
  set math.equation(alt: alt)
  formula
}

// No larger than the page, whatever size the file claims.
#let picture(path, alt, width) = box(context {
  let (size, room) = (measure(image(path)), page.width - 4.8cm)
  let asked = if width == auto { size.width } else if type(width) == ratio { room * width } else { width.to-absolute() }
  image(path, alt: alt, width: calc.min(asked, room, 19cm * (size.width / size.height)))
})
#let pictured(body) = block(above: 1.4em, below: 1.4em, width: 100%, breakable: false, body)

#let contents() = {
  heading(level: 2, outlined: false, bookmarked: true)[Contents]
  show link: set text(black)
  show outline.entry.where(level: 1): set block(above: 1.2em)
  show outline.entry.where(level: 1): set text(weight: "bold")
  outline(title: none, depth: 2, indent: 0pt)
}

#let part(title) = {
  pagebreak(weak: true)
  heading(level: 1, title)
  block(above: 0pt, below: 0pt, sticky: true, line(length: 100%, stroke: 1pt + ink))
}

#let in-appendix(number) = number.match(regex("^[A-Z]")) != none

#let section(level, number, marks, title) = {
  // An appendix has too little text between its charts to let them drift.
  if level <= 2 and in-appendix(number) { place.flush() }
  heading(level: level + 1, if number == "" { title } else [#number#h(0.6em)#title])
  marks
}

#let listed(name, number, title) = block(spacing: 0.5em, {
  set text(size: 9pt)
  set par(justify: false, leading: 0.45em)
  let page = context counter(page).at(label(name)).first()
  grid(
    columns: (5.6em, 1fr, 2em),
    goto(name, number),
    [#title #box(width: 1fr, repeat(gap: 0.2em)[.])],
    align(right + bottom, page),
  )
})

#let lead-in(body) = block(sticky: true, width: 100%, par(body))
#let small-print(body) = text(size: 8.5pt, body)

#let reference(entry) = par(hanging-indent: 2em, justify: false, entry)

// A formula that is too wide shrinks, so that it never runs over its number or off the page.
#let equation(number, marks, body) = layout(space => {
  let room = space.width - 4.2em.to-absolute()
  let width = measure(body).width
  let fitted = if width > room { scale(room / width * 100%, reflow: true, box(width: width, body)) } else { body }
  grid(
    columns: (1fr, 4em),
    align: (center + horizon, right + horizon),
    fitted,
    [#marks#if number != "" [(#number)]],
  )
})

#let caption(kind, number, marks, body) = {
  set text(size: 9.5pt)
  set par(leading: 0.5em)
  par[#marks#if number != "" [#strong[#kind #number.] ]#body]
}

// A chart floats to the nearer end of its page, or to the top of the next, so that text fills the
// room that it could not.
#let chart(number, path, alt, marks, body, floats: true) = {
  let shown = block(above: 1.4em, below: 1.4em, width: 100%, breakable: false, context {
    let size = measure(image(path))
    let factor = calc.min(0.92, (page.width - 4.8cm) / size.width, 19cm / size.height)
    align(center, image(path, alt: alt, width: size.width * factor))
    block(above: 0.7em, width: 100%, align(left, caption("Figure", number, marks, body)))
  })
  if floats { place(auto, float: true, clearance: 1.4em, shown) } else { shown }
}

// Columns are as wide as their longest cell where there is room, and never narrower than their
// longest word. If even that is too wide the type shrinks, so digits are never overprinted.
#set table.cell(breakable: false)
#let short = 14  // rows that stay on one page
#let typeset(id, number, marks, body, note: none, size: 9pt, gap: 9pt, lift: 2.9pt, ruled: false, bold: (), groups: (), columns: (), rows: ()) = layout(space => {
  let room = space.width
  let widest(items, weight) = calc.max(0pt, ..items.map(item => measure(text(size, weight: weight, item)).width))
  let weight = if bold == () { "regular" } else { "bold" }
  let least = columns.map(c => calc.max(widest(c.words, weight), widest(c.title-words, "bold")) + gap + 1pt)
  let most = columns.zip(least).map(((c, floor)) => {
    let heading = widest((c.title,), "bold") * 0.6
    calc.max(floor, calc.min(room * if columns.len() == 2 { 0.88 } else { 0.7 }, calc.max(heading, widest(c.cells, weight)) + gap + 1pt))
  })
  let shrink = calc.min(1, room / least.sum())
  let spare = calc.clamp((room - most.sum()) / most.len() / 1pt, 0, 30) * 1pt
  let widths = if most.sum() <= room {
    most.map(width => width + spare)
  } else if shrink < 1 {
    least.map(width => width * shrink)
  } else {
    let share = (room - least.sum()) / (most.sum() - least.sum())
    least.zip(most).map(((low, high)) => low + (high - low) * share)
  }
  // Spare room goes before words that follow numbers, so that the two do not run together.
  let side(x) = if columns.at(x).numeric { right } else { left }
  let indent(x) = if x > 0 and side(x) == left and side(x - 1) == right { spare } else { 0pt }
  let cells = rows.enumerate().map(((i, row)) => if i in bold { row.map(strong) } else { row }).flatten()
  if cells != () { cells.last() = [#cells.last()#open-table.update("")] }
  let rule(weight) = table.hline(stroke: weight)
  let over = groups.map(((title, span, named)) => table.cell(
    colspan: span,
    align: center + bottom,
    inset: (bottom: 0pt),
    if named { block(width: 100%, inset: (bottom: 3pt), stroke: (bottom: 0.3pt), strong(unlinked(title))) },
  ))
  block(above: 1.5em, below: 1.5em, width: 100%, breakable: rows.len() > short, {
    block(sticky: true, below: 0.7em, caption("Table", number, marks, body) + open-table.update(if cells == () { "" } else { number }))
    set text(size * shrink, hyphenate: false, number-width: "tabular")
    set par(justify: false, leading: 0.4em)
    align(center, table(
      columns: widths,
      stroke: (_, y) => if ruled and y > 1 { (top: 0.3pt + luma(190)) },
      inset: (x, _) => (left: gap * shrink / 2 + indent(x), right: gap * shrink / 2, y: lift),
      align: (x, _) => side(x),
      table.header(
        rule(0.8pt),
        ..over,
        ..columns.enumerate().map(((x, c)) => table.cell(align: bottom + side(x), strong(unlinked(c.title)))),
        rule(0.4pt),
      ),
      ..cells,
      rule(0.8pt),
    ))
    if note != none { block(above: 0.6em, text(8.5pt, par(note))) }
  })
})

// A table too short to break, but tall enough to leave a hole, floats as a chart does. Nothing
// floats into the middle of a long one.
#let results(id, number, ..rest) = {
  let (rows, shown) = (rest.named().rows.len(), typeset(id, number, ..rest))
  if rows > short { place.flush() }
  if 7 < rows and rows <= short and number.contains(regex("^\\d+\\.")) {
    place(auto, float: true, clearance: 1.4em, shown)
  } else { shown }
}

