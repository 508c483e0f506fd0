// Draws the document of rendering.py. Its strings are shown as they are, never evaluated.
#let doc = json(bytes(sys.inputs.document))

#let ink = rgb("#1c2833")
#let muted = rgb("#5b6875")
#let hairline = 0.5pt + rgb("#d9e0e6")
#let accent = rgb("#1f5f99")
#let tones = (plain: ink, good: rgb("#0b7556"), bad: rgb("#b93a0a"), warning: rgb("#8a5a00"))
#let washes = (
  plain: rgb("#f1f5f8"), good: rgb("#eaf6f1"), bad: rgb("#fdf0ea"), warning: rgb("#fff6df"),
)

#set document(title: doc.kicker + ": " + doc.title + ", " + doc.subtitle, author: doc.operator.slice(0, calc.min(1, doc.operator.len())))
#set text(font: "Source Sans Pro", size: 9.5pt, fill: ink, lang: doc.language)
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: doc.paper,
  margin: (x: 17mm, top: 15mm, bottom: 19mm),
  footer: context {
    set text(7.5pt, muted)
    grid(columns: (1fr, auto), gutter: 12pt, doc.footer, counter(page).display("1 / 1", both: true))
  },
)
#show heading: it => block(above: 17pt, below: 9pt, sticky: true, text(13pt, weight: 600, accent, it.body))

// Lets a long name without spaces, such as a checksum or a column, break anywhere.
#show regex("[^\\s]{42,}"): it => it.text.clusters().map(box).join()

#let small(body) = text(8.2pt, muted, body)
#let caption(title) = if title != "" { block(below: 6pt, sticky: true, text(10pt, weight: 600, title)) }
#let note(body) = if body != "" { block(above: 6pt, small(body)) }
#let bar(length, colour, track: none, height: 5pt) = block(
  width: 100%, height: height, fill: track, radius: 1.5pt, spacing: 0pt,
  block(width: 100% * length, height: height, fill: colour, radius: 1.5pt),
)
// Shrinks a figure that would not fit on its line.
#let fitted(body) = layout(room => {
  let factor = calc.min(1, room.width / calc.max(measure(body).width, 1pt))
  scale(100% * factor, reflow: true, box(width: measure(body).width + 1pt, body))
})

#let hero(it) = block(width: 100%, breakable: false, fill: washes.at(it.tone), radius: 5pt, inset: 13pt, spacing: 10pt, {
  let figure = stack(
    spacing: 9pt,
    text(10.5pt, weight: 600, it.label),
    fitted(text(30pt, weight: 700, tones.at(it.tone), it.value)),
    ..if it.band != "" { (small(it.band),) },
  )
  let bars = it.bars.enumerate().map(((place, (label, value, length))) => stack(
    spacing: 4pt,
    grid(columns: (1fr, auto), gutter: 8pt, label, text(weight: 600, value)),
    bar(length, if place == 0 { rgb("#8a97a3") } else { accent }, height: 9pt),
  ))
  if bars == () { figure } else {
    grid(columns: (1fr, 1fr), gutter: 20pt, align: horizon, figure, stack(spacing: 10pt, ..bars))
  }
  if it.text != "" { block(above: 11pt, it.text) }
})

#let tiles(it) = block(spacing: 10pt, breakable: false, grid(
  columns: (1fr,) * it.columns,
  inset: (left: 8pt, right: 6pt, y: 4pt),
  row-gutter: 10pt,
  ..it.tiles.map(tile => grid.cell(stroke: (left: 1.2pt + rgb("#d9e0e6")), stack(
    spacing: 6pt,
    text(8.8pt, muted, tile.label),
    fitted(text(15pt, weight: 600, tones.at(tile.tone), tile.value)),
    ..if tile.progress != none { (bar(tile.progress, tones.good, track: rgb("#d9e0e6")),) },
    ..if tile.note != "" { (par(leading: 0.45em, small(tile.note)),) },
  ))),
))

#let items(it) = for (place, item) in it.items.enumerate() {
  let colour = if item.tone == "plain" { accent } else { tones.at(item.tone) }
  let mark = if it.numbered {
    circle(radius: 8pt, inset: 0pt, fill: accent, align(center + horizon, text(white, weight: 700, str(place + 1))))
  } else { circle(radius: 3.2pt, fill: colour) }
  block(width: 100%, breakable: false, spacing: 0pt, inset: (y: 7pt), stroke: (top: hairline), grid(
    columns: (auto, 1fr, auto),
    gutter: 9pt,
    mark,
    {
      set par(spacing: 0.62em)
      par(text(10pt, weight: 600, item.title))
      for line in item.lines.filter(line => line != "") { par(text(9pt, line)) }
    },
    align(right, stack(spacing: 5pt, text(11pt, weight: 600, item.aside), small(item.aside_note))),
  ))
}

#let sheet(it) = block(spacing: 13pt, breakable: it.rows.len() > 12, sticky: it.with_next, {
  let count = it.rows.first().len()
  let is-text(x) = x in it.text_columns
  let last-text = calc.max(0, ..it.text_columns)
  caption(it.title)
  set text(if count > 8 { 7.6pt } else { 8.8pt })
  set par(leading: 0.42em)
  table(
    columns: if it.layout == "pairs" { (36%, 1fr) } else { range(count).map(x => if x == last-text { 1fr } else { auto }) },
    align: (x, y) => (if is-text(x) { left } else { right }) + if y == 0 and it.columns != () { bottom } else { top },
    inset: (x, y) => (
      left: if x == 0 { 3pt } else if count > 6 { 5pt } else { 14pt }, right: 3pt, y: 3.6pt,
    ),
    stroke: (bottom: hairline, rest: none),
    ..if it.columns != () {
      (table.header(..it.columns.enumerate().map(((x, name)) => table.cell(
        stroke: (bottom: 0.8pt + muted),
        context {
          let body = text(muted, weight: 600, name)
          // A long heading wraps, so that it does not squeeze the other columns.
          let widest = if is-text(x) { 200pt } else { calc.min(125pt, 390pt / count) }
          let word = calc.max(..name.split(" ").map(part => measure(text(weight: 600, part)).width))
          box(width: calc.min(measure(body).width, calc.max(widest, word)) + 0.5pt, body)
        },
      ))),)
    },
    ..it.rows.enumerate().map(((y, row)) => row.map(cell => if y in it.totals {
      table.cell(fill: washes.plain, text(weight: 600, cell))
    } else { cell })).flatten(),
  )
  note(it.note)
})

#let chart(it) = {
  let whole = block(spacing: 13pt, breakable: false, {
    caption(it.title)
    image(bytes(it.svg), format: "svg", width: 100%, alt: it.title)
    note(it.note)
  })
  if it.optional {
    block(height: 1fr, above: 16pt, below: 0pt, layout(room => {
      if measure(whole, width: room.width).height <= room.height { whole }
    }))
  } else { whole }
}

#let beside(it) = block(spacing: 13pt, breakable: false, grid(
  columns: (1fr, 1fr),
  gutter: 15pt,
  ..it.blocks.map(one => if one.block == "chart" { chart(one) } else { sheet(one) }),
))

#let banner(it) = block(width: 100%, fill: washes.at(it.tone), radius: 3pt, inset: (x: 9pt, y: 6.5pt), spacing: 6pt, {
  set text(9pt)
  text(weight: 700, tones.at(it.tone), it.title)
  h(5pt)
  it.lines.join(" ")
})

#let draw = (
  heading: it => {
    if it.new_page { pagebreak(weak: true) }
    heading(it.text)
  },
  paragraph: it => if it.small { block(above: 9pt, small(it.text)) } else { par(it.text) },
  banner: banner, hero: hero, tiles: tiles, items: items, table: sheet, chart: chart, beside: beside,
)

#block(below: 14pt, grid(
  columns: (1fr, auto),
  gutter: 18pt,
  stack(
    spacing: 9pt,
    text(9pt, accent, weight: 700, tracking: 0.8pt, upper(doc.kicker)),
    text(if doc.title.len() > 45 { 16pt } else { 21pt }, weight: 700, doc.title),
    text(12pt, muted, doc.subtitle),
  ),
  if doc.logo != none or doc.operator != () {
    block(width: 55mm, align(right, stack(
      spacing: 5pt,
      ..if doc.logo != none {
        let content = bytes(doc.logo)
        (context {
          let wide = measure(image(content, height: 12mm)).width > 50mm
          image(content, alt: doc.operator.at(0, default: "Logo"), ..if wide { (width: 50mm) } else { (height: 12mm) })
        },)
      },
      ..doc.operator.enumerate().map(((place, line)) => if place == 0 { text(weight: 600, line) } else { small(line) }),
    )))
  },
))

#for it in doc.blocks { draw.at(it.block)(it) }
