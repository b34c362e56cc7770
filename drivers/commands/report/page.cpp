#include "drivers/commands/report/page.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "covey/base.hpp"
#include "drivers/commands/report/spelling.hpp"

namespace covey::report {
namespace {

constexpr std::size_t most_rows = 300;

constexpr const char* style = R"(
body { margin: 0; background: #f4f5f7; color: #1c242c; font: 15px/1.45 system-ui, sans-serif;
  overflow-wrap: anywhere }
main { max-width: 1120px; margin: auto; padding: 12px 24px 32px; display: grid; gap: 16px;
  grid-template-columns: repeat(2, minmax(0, 1fr)) }
main > *, main > .wide { grid-column: 1 / -1; margin: 0 }
main > figure { grid-column: auto }
header, h2 { padding-top: 16px }
h1 { margin: 0; font-size: 26px; font-weight: 650 }
h2 { font-size: 19px; font-weight: 650 }
header p { margin: 2px 0 0 }
header p, main > p, figure p, dt, th, footer { color: #56616c }
figure, dl div, section, details, .verdict { background: #fff; border: 1px solid #dde1e5;
  border-radius: 8px; padding: 12px 15px; break-inside: avoid }
figcaption, caption, summary { font-weight: 600; text-align: left }
caption::first-letter { text-transform: uppercase }
figure p { margin: 4px 0 0; font-size: 13px }
svg { display: block; width: 100%; margin-top: 4px }
.verdict { border-left: 6px solid }
.verdict strong { display: block; font-size: 19px }
.good { border-left-color: #0072b2 }
.doubtful { border-left-color: #e69f00; background: #fffaf0 }
.bad { border-left-color: #c23f00; background: #fff4ef }
dl { display: grid; gap: 16px; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)) }
dt { font-size: 13px }
dd { margin: 0; font-size: 24px; font-weight: 600 }
section { overflow-x: auto }
table { width: 100%; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: 5px 0 5px 16px; text-align: right; overflow-wrap: normal }
th { font-size: 13px; font-weight: 500; vertical-align: bottom }
td { border-top: 1px solid #e6e9ec }
tr > :first-child { padding-left: 0; text-align: left }
summary { cursor: pointer }
pre { margin: 8px 0 0; font-size: 13px; white-space: pre-wrap }
footer { font-size: 13px }
@media (max-width: 760px) { main > figure { grid-column: 1 / -1 } }
@media print { body { background: none } }
)";

std::string element(const char* name, const std::string& text) {
  return fmt::format("<{0}>{1}</{0}>", name, escaped(text));
}

std::string table_row(const char* cell, const Texts& texts) {
  std::string html = "<tr>";
  for (const std::string& text : texts) html += element(cell, text);
  return html + "</tr>\n";
}

}  // namespace

void Page::title(const std::string& title, const std::string& subtitle) {
  if (title_.empty()) title_ = title;
  body_ += "<header>" + element("h1", title) + element("p", subtitle) + "</header>\n";
}

void Page::heading(const std::string& heading) { body_ += element("h2", heading) + "\n"; }

void Page::paragraph(const std::string& text) { body_ += element("p", text) + "\n"; }

void Page::verdict(Verdict verdict, const std::string& headline, const std::string& reason) {
  constexpr std::array classes{"good", "doubtful", "bad"};
  body_ += fmt::format("<div class=\"verdict {}\">{}{}</div>\n", classes.at(int(verdict)),
                       element("strong", headline), escaped(reason));
}

void Page::headline_figures(const std::vector<std::pair<std::string, std::string>>& figures) {
  body_ += "<dl>";
  for (const auto& [name, value] : figures) {
    body_ += "<div>" + element("dt", name) + element("dd", value) + "</div>";
  }
  body_ += "</dl>\n";
}

void Page::figure(const Figure& figure) {
  body_ += fmt::format("<figure{}>{}\n{}\n{}</figure>\n", figure.wide ? " class=\"wide\"" : "",
                       element("figcaption", figure.title), figure.svg,
                       figure.caption.empty() ? "" : element("p", figure.caption));
}

void Page::table(const std::string& title, const Texts& columns, const std::vector<Texts>& rows) {
  body_ += "<section><table>" + element("caption", title) + table_row("th", columns);
  for (std::size_t row = 0; row < std::min(rows.size(), most_rows); ++row) {
    body_ += table_row("td", rows[row]);
  }
  if (rows.size() > most_rows) {
    body_ += table_row("td", {fmt::format("and {} more", rows.size() - most_rows)});
  }
  body_ += "</table></section>\n";
}

void Page::listing(const std::string& title, const std::string& text) {
  body_ += "<details>" + element("summary", title) + element("pre", text) + "</details>\n";
}

std::string Page::html() const {
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
{}
<style>{}</style>
</head>
<body><main>
{}<footer>Drawn by Covey {}</footer>
</main></body>
</html>
)",
                     element("title", title_), style, body_, version());
}

}  // namespace covey::report
