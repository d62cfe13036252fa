// Sets the parts in report.json. Given `measured`, it only finds their heights.
#let data = json("report.json")
#let (ink, muted, rule, accent) = ("#1f2933", "#5f6b76", "#d5dade", "#c2510a").map(rgb)
#let (side, above, below) = data.margins.map(one => one * 1in)

#set document(title: data.title, author: data.author)
#set text(font: data.fonts, size: 9pt, fill: ink, lang: data.language)
#set par(leading: 0.7em, spacing: 0pt)
#set block(spacing: 0pt)
#show regex("kWh/(m²|kWp)"): box
#show heading: it => it.body
#set page(
  width: data.paper.at(0) * 1in,
  height: data.paper.at(1) * 1in,
  margin: (x: side, top: above, bottom: below),
  footer: context {
    let fields = (page: counter(page).display(), pages: str(counter(page).final().first()))
    set text(size: 7.5pt, fill: muted)
    box(data.footer)
    h(1fr)
    for (index, one) in data.at("numbers", default: ()).enumerate() {
      if calc.odd(index) { fields.at(one) } else { one }
    }
  },
)

#let faint(part, body) = if part.note { text(size: 7.5pt, fill: muted, body) } else { body }

#let entry((number, title)) = {
  let line(page) = grid(
    columns: (1fr, 0.25in),
    align: (start, end + bottom),
    [#title #box(width: 1fr, text(fill: muted, repeat(gap: 2pt)[.]))],
    page,
  )
  if "pages" not in data { return line[0] }
  let target = label("section-" + str(number))
  link(target, line(context locate(target).page()))
}

#let card((name, value, units, span)) = grid.cell(stroke: 0.6pt + rule, inset: 8pt, stack(
  spacing: 5.5pt,
  text(size: 16pt, weight: "bold", fill: accent, value),
  text(size: 7.5pt, fill: muted, units),
  ..if span != "" { (text(size: 7.5pt, fill: muted, span),) },
  text(size: 8.5pt, name),
))

#let row(part) = {
  set text(size: part.size * 1pt)
  set text(weight: "bold", fill: muted) if part.header
  let cells = part.cells.map(one => [#one])
  if part.words { cells.at(0) = text(weight: "bold", fill: muted, cells.at(0)) }
  grid(
    columns: part.widths.map(one => one * 1in),
    inset: (x: if part.cells.len() > 12 { 2pt } else { 3.5pt }, y: 4.5pt + part.at("slack", default: 0) * 0.5in),
    stroke: (bottom: if part.header { 0.8pt + muted } else { 0.4pt + rule }),
    align: (x, _) => (if x == 0 or part.words { start } else { end }) + (if part.header { bottom } else { top }),
    ..cells,
  )
}

#let set-part(part) = block(width: data.width * 1in, {
  if part.kind == "title" {
    grid(
      columns: (1fr, auto),
      column-gutter: 0.3in,
      stack(
        spacing: 11pt,
        text(size: if part.title.clusters().len() > 60 { 15pt } else { 21pt }, weight: "bold", part.title),
        ..part.lines.map(one => text(size: 9.5pt, fill: muted, one)),
      ),
      if part.logo != none { box(width: 1.6in, align(end, image(part.logo, height: 0.75in, width: 1.6in, fit: "contain"))) },
    )
  } else if part.kind == "section" {
    set text(size: 13pt, weight: "bold")
    let title = [#heading(part.text)#label("section-" + str(part.number))]
    block(width: 100%, inset: (bottom: 6pt), stroke: (bottom: 1.3pt + accent), title)
  } else if part.kind == "heading" {
    text(size: 10pt, weight: "bold", part.text)
  } else if part.kind == "text" {
    faint(part, part.text)
  } else if part.kind == "item" {
    faint(part, grid(columns: (10pt, 1fr), [•], part.text))
  } else if part.kind == "contents" {
    let halves = part.entries.chunks(calc.ceil(part.entries.len() / 2))
    grid(columns: (1fr, 1fr), column-gutter: 0.35in, ..halves.map(half => stack(spacing: 7pt, ..half.map(entry))))
  } else if part.kind == "cards" {
    let count = if part.cards.len() == 4 { 4 } else { calc.min(part.cards.len(), 3) }
    grid(columns: (1fr,) * count, gutter: 7pt, ..part.cards.map(card))
  } else if part.kind == "row" {
    row(part)
  } else if "file" in part {
    image(part.file, width: 100%, alt: part.description)
  }
})

#if "measured" in data {
  context [#metadata(data.measured.map(part => measure(set-part(part)).height.inches())) <heights>]
} else {
  for (index, parts) in data.pages.enumerate() {
    if index > 0 { pagebreak() }
    for part in parts {
      v(part.space * 1in + if part.kind != "row" { part.at("slack", default: 0) * 1in })
      set-part(part)
    }
  }
}
